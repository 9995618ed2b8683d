import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { appendFile } from 'node:fs/promises';
import { relative } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { DataFolder } from './data-folder.js';
import { javaEnvironment } from './java.js';
import type { Runtime } from './runtime.js';
import { type Progress, SetupError } from './setup-error.js';

const START_LIMIT_MS = 180_000;
/** The launcher halts itself after 30 s. A JVM that is too stuck to do so is killed after this time. */
const STOP_LIMIT_MS = 35_000;
const KEPT_OUTPUT_CHARS = 8192;
const OPENED_PACKAGES = ['lang', 'net', 'io', 'nio', 'util', 'util.concurrent'];

export type NodeRole = 'ConfigNode' | 'DataNode';

export interface JvmExit {
  code: number | null;
  signal: NodeJS.Signals | null;
  /** True after `stop()` or `kill()`, false for a crash. */
  expected: boolean;
  logFile: string;
}

export interface JvmOptions {
  runtime: Runtime;
  folder: DataFolder;
  roles: NodeRole[];
  flags: string[];
  startLimitMs?: number;
  onProgress?: Progress;
  signal?: AbortSignal;
}

/** One JVM that runs the launcher. Launcher.java describes the messages on its stdin and stdout. */
export class Jvm {
  /** Resolves, and never rejects, once the process is gone. */
  readonly exited: Promise<JvmExit>;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly reported = new Set<string>();
  private onChange?: () => void;
  private exit?: JvmExit;
  private expected = false;
  /** What the JVM printed outside its log, such as start-up errors and crash reports. */
  private output = '';

  constructor(private readonly options: JvmOptions) {
    const { runtime, folder } = options;
    // The JVM gets its own process group, so that Ctrl-C does not stop it before the gateway has drained.
    this.child = spawn(runtime.java.command, javaArguments(options), {
      cwd: folder.root,
      env: javaEnvironment(),
      detached: true,
      windowsHide: true,
    });
    // Writing to a dead JVM fails. That error is ignored, because `exited` reports the death.
    this.child.stdin.on('error', () => undefined);
    this.child.on('error', (error) => {
      this.readLine(error.message);
    });
    for (const input of [this.child.stdout, this.child.stderr]) {
      createInterface({ input }).on('line', (line) => {
        this.readLine(line);
      });
    }
    this.exited = new Promise<JvmExit>((resolve) => {
      this.child.once('close', (code, signal) => {
        resolve({ code, signal, expected: this.expected, logFile: folder.logFile });
      });
    }).then(async (exit) => {
      if (this.output) await appendFile(folder.logFile, this.output).catch(() => undefined);
      this.exit = exit;
      this.onChange?.();
      return exit;
    });
  }

  get pid(): number {
    if (this.child.pid === undefined) throw new Error('The JVM did not start');
    return this.child.pid;
  }

  /** Resolves once this JVM has locked the data folder. */
  locked(): Promise<void> {
    return this.waitFor('locked');
  }

  /** Starts the nodes from the configuration now in the folder, and resolves once they serve. */
  run(): Promise<void> {
    this.child.stdin.write('\n');
    return this.waitFor('ready');
  }

  async stop(): Promise<void> {
    this.expected = true;
    // Closing stdin stops the JVM gracefully on every system. SIGTERM would not do so on Windows.
    this.child.stdin.end();
    const overdue = setTimeout(() => this.child.kill('SIGKILL'), STOP_LIMIT_MS);
    await this.exited;
    clearTimeout(overdue);
  }

  async kill(): Promise<void> {
    this.expected = true;
    this.child.kill('SIGKILL');
    await this.exited;
  }

  signal(name: NodeJS.Signals): void {
    this.child.kill(name);
  }

  private readLine(line: string): void {
    const state = /^launcher: (\S+)$/.exec(line)?.[1];
    if (state === undefined) {
      this.output = `${this.output}${line}\n`.slice(-KEPT_OUTPUT_CHARS);
      return;
    }
    if (state === 'waiting') this.options.onProgress?.('Waiting for the previous IoTDB to finish stopping');
    this.reported.add(state);
    this.onChange?.();
  }

  private async waitFor(state: string): Promise<void> {
    const { folder, signal, startLimitMs = START_LIMIT_MS } = this.options;
    const wake = () => this.onChange?.();
    const overdue = AbortSignal.timeout(startLimitMs);
    overdue.addEventListener('abort', wake);
    signal?.addEventListener('abort', wake);
    try {
      for (;;) {
        signal?.throwIfAborted();
        if (this.exit) throw this.earlyExit(this.exit);
        if (this.reported.has(state)) return;
        if (overdue.aborted) {
          throw new SetupError(
            `The local IoTDB was not ready after ${startLimitMs / 1000} s: see ${folder.logFile} for the cause, then start again.`,
          );
        }
        await new Promise<void>((resolve) => (this.onChange = resolve));
      }
    } finally {
      overdue.removeEventListener('abort', wake);
      signal?.removeEventListener('abort', wake);
    }
  }

  private earlyExit({ code, signal, logFile }: JvmExit): SetupError {
    return new SetupError(
      this.reported.has('in-use')
        ? `The data folder ${this.options.folder.root} is in use by another gateway: stop that one, or set IOTDB_DATA_DIR to another folder.`
        : `The local IoTDB ended while starting (${signal ?? `exit status ${code ?? 'unknown'}`}): see ${logFile} for the cause, then start again.`,
    );
  }
}

function javaArguments({ runtime, folder, roles, flags }: JvmOptions): string[] {
  const homes = ['IOTDB_HOME', 'IOTDB_DATA_HOME', 'CONFIGNODE_HOME', 'CONFIGNODE_DATA_HOME', 'TSFILE_HOME'];
  return [
    ...flags,
    ...OPENED_PACKAGES.map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
    ...(runtime.java.major >= 24
      ? ['--enable-native-access=ALL-UNNAMED', '--sun-misc-unsafe-memory-access=allow']
      : []),
    '-Djava.net.preferIPv4Stack=true',
    '-Dfile.encoding=UTF-8',
    '-Dsun.jnu.encoding=UTF-8',
    `-Dlogback.configurationFile=${fileURLToPath(new URL('./logback.xml', import.meta.url))}`,
    // These paths are relative, because IoTDB turns them into URLs without escaping them.
    ...homes.map((name) => `-D${name}=.`),
    ...['IOTDB_CONF', 'CONFIGNODE_CONF', 'TSFILE_CONF'].map(
      (name) => `-D${name}=${relative(folder.root, folder.confFolder)}`,
    ),
    ...['-cp', runtime.classPath, 'Launcher', folder.lockFile, folder.logFile, ...roles],
  ];
}
