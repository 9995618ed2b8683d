import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { errorCode, reasonOf, SetupError } from './setup-error.js';

const OLDEST_JAVA = 17;
const VERSION_TIMEOUT_MS = 30_000;

export interface Java {
  command: string;
  major: number;
}

/** On Linux, Java decodes file names with the locale, and the plain C locale allows only ASCII names. */
export function javaEnvironment(): NodeJS.ProcessEnv {
  return process.platform === 'linux' ? { ...process.env, LC_ALL: 'C.UTF-8' } : process.env;
}

/** Finds a Java that can run IoTDB: the one in JAVA_HOME, else the one on PATH. */
export async function findJava(env: NodeJS.ProcessEnv = process.env): Promise<Java> {
  const candidates = [{ place: 'PATH', command: 'java' }];
  if (env.JAVA_HOME) {
    candidates.unshift({
      place: `JAVA_HOME (${env.JAVA_HOME})`,
      command: join(env.JAVA_HOME, 'bin', 'java'),
    });
  }
  const findings: string[] = [];
  for (const { place, command } of candidates) {
    try {
      const major = await majorVersion(command, env);
      if (major >= OLDEST_JAVA) return { command, major };
      findings.push(`${place} has Java ${major}`);
    } catch (error) {
      findings.push(
        errorCode(error) === 'ENOENT'
          ? `${place} has no Java`
          : `the Java in ${place} does not run (${reasonOf(error).slice(0, 200).trim()})`,
      );
    }
  }
  throw new SetupError(
    `The local IoTDB needs Java ${OLDEST_JAVA} or later, but ${findings.join(' and ')}: install one and put it on PATH or in JAVA_HOME, or set IOTDB_NODES to use an IoTDB of your own.`,
  );
}

async function majorVersion(command: string, env: NodeJS.ProcessEnv): Promise<number> {
  const { stderr } = await promisify(execFile)(command, ['-version'], {
    env,
    timeout: VERSION_TIMEOUT_MS,
    killSignal: 'SIGKILL',
  });
  // Java 8 calls itself 1.8.
  const major = /version "(?:1\.)?(\d+)/.exec(stderr)?.[1];
  if (major === undefined) throw new Error('it prints no version');
  return Number(major);
}
