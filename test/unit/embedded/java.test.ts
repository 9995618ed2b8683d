import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { DataFolder } from '#gateway/embedded/data-folder.js';
import { startInstance } from '#gateway/embedded/instance.js';
import { findJava } from '#gateway/embedded/java.js';
import { Jvm } from '#gateway/embedded/jvm.js';
import { fakeCommand, isRunning, onWindows, setupFailure, tempFolder } from './fixtures.js';

function javaHome(version: string) {
  const home = tempFolder();
  fakeCommand(join(home, 'bin', 'java'), `echo 'openjdk version "${version}" 2025-01-01' >&2`);
  return home;
}

describe.skipIf(onWindows)('finding Java', () => {
  it('prefers JAVA_HOME, unless that is too old', async () => {
    const PATH = join(javaHome('17.0.2'), 'bin');
    const JAVA_HOME = javaHome('25');
    expect(await findJava({ PATH, JAVA_HOME })).toEqual({
      command: join(JAVA_HOME, 'bin', 'java'),
      major: 25,
    });
    expect(await findJava({ PATH, JAVA_HOME: javaHome('11.0.9') })).toEqual({ command: 'java', major: 17 });
  });

  it('says what it found where', async () => {
    expect(await setupFailure(findJava({ PATH: tempFolder() }))).toMatch(
      /17 or later, but PATH has no Java: inst/,
    );
    const old = { JAVA_HOME: tempFolder(), PATH: join(javaHome('1.8.0_392'), 'bin') };
    expect(await setupFailure(findJava(old))).toMatch(/JAVA_HOME .* has no Java and PATH has Java 8:/);
    const PATH = fakeCommand(join(tempFolder(), 'java'), 'echo No runtime >&2; exit 1');
    expect(await setupFailure(findJava({ PATH }))).toMatch(/does not run .*No runtime/);
  });
});

describe.skipIf(onWindows)('a JVM that fails', () => {
  const HANGS = 'echo $$ > pid; echo "launcher: locked"; read go; exec sleep 60';

  async function optionsFor(script: string) {
    const command = join(tempFolder(), 'java');
    fakeCommand(command, script);
    const folder = new DataFolder(tempFolder());
    await folder.prepare();
    const runtime = { java: { command, major: 17 }, classPath: '' };
    return { runtime, folder, roles: ['ConfigNode' as const], flags: [], properties: {} };
  }

  it('names the log, which holds the end of its output', async () => {
    const options = await optionsFor('seq 100000 >&2; echo "No room for the heap" >&2; exit 3');
    const message = await setupFailure(startInstance(options));
    expect(message).toContain(`(exit status 3): see ${options.folder.logFile}`);
    const log = readFileSync(options.folder.logFile, 'utf8');
    expect(log).toMatch(/No room for the heap\n$/);
    expect(log.length).toBeLessThan(10_000);
  });

  it('is killed when it never gets ready', async () => {
    const options = await optionsFor(HANGS);
    const message = await setupFailure(startInstance({ ...options, startLimitMs: 1000 }));
    expect(message).toContain(`not ready after 1 s: see ${options.folder.logFile}`);
    expect(isRunning(Number(readFileSync(join(options.folder.root, 'pid'), 'utf8')))).toBe(false);
    expect(await options.folder.readRecord()).toMatchObject({ initialized: false });
  });

  it('stops waiting when the start is cancelled', async () => {
    const start = startInstance({ ...(await optionsFor(HANGS)), signal: AbortSignal.timeout(100) });
    await expect(start).rejects.toMatchObject({ name: 'TimeoutError' });
  });

  it('reports a Java that cannot be spawned', async () => {
    const options = await optionsFor('');
    options.runtime.java.command += '-removed';
    expect(await setupFailure(startInstance(options))).toContain('ended while starting');
    expect(readFileSync(options.folder.logFile, 'utf8')).toContain('ENOENT');
  });

  it('tells a crash from a kill', async () => {
    const options = await optionsFor(HANGS);
    const [crashed, killed] = [new Jvm(options), new Jvm(options)];
    process.kill(crashed.pid, 'SIGKILL');
    await killed.kill();
    expect(await crashed.exited).toMatchObject({ expected: false, logFile: options.folder.logFile });
    expect(await killed.exited).toMatchObject({ expected: true, signal: 'SIGKILL' });
  });
});
