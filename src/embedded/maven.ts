import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileName, type Jar } from './jar-list.js';
import { errorCode, type Progress } from './setup-error.js';

const GOAL = 'org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies';
/** Maven prints a line for each file, so a long silence means a stalled transfer. */
const SILENCE_LIMIT_MS = 120_000;
const PROGRESS_INTERVAL_MS = 3000;

interface MavenOptions {
  env: NodeJS.ProcessEnv;
  onProgress: Progress;
  signal?: AbortSignal;
}

/**
 * Has Maven copy the jars into `folder`, so that the user's mirror and proxy apply.
 * Resolves to false if Maven is not installed, and rejects when it fails.
 */
export async function copyWithMaven(jars: Jar[], folder: string, options: MavenOptions): Promise<boolean> {
  const { env, onProgress, signal } = options;
  await writeFile(join(folder, 'pom.xml'), pom(jars));
  const maven = spawn('mvn', ['--batch-mode', GOAL, '-DoutputDirectory=.'], {
    cwd: folder,
    env,
    signal,
    killSignal: 'SIGKILL',
    stdio: ['ignore', 'pipe', 'ignore'],
    // On Windows `mvn` is a batch file.
    shell: process.platform === 'win32',
  });
  let failure: string | undefined;
  const silence = setTimeout(() => {
    failure ??= `no progress for ${SILENCE_LIMIT_MS / 1000} s`;
    maven.kill('SIGKILL');
    maven.stdout.destroy();
  }, SILENCE_LIMIT_MS);
  let files = 0;
  const progress = setInterval(() => {
    onProgress(`Maven has fetched ${files} files`);
  }, PROGRESS_INTERVAL_MS);
  createInterface({ input: maven.stdout }).on('line', (line) => {
    silence.refresh();
    if (line.includes('Downloaded from')) files++;
    failure ??= /\[ERROR\] (.{1,200})/.exec(line)?.[1];
  });
  try {
    await once(maven, 'close');
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return false;
    throw error;
  } finally {
    clearTimeout(silence);
    clearInterval(progress);
  }
  if (maven.exitCode !== 0) throw new Error(failure ?? `exit status ${maven.exitCode ?? 'unknown'}`);
  return true;
}

function pom(jars: Jar[]): string {
  return `<project>
<modelVersion>4.0.0</modelVersion>
<groupId>local</groupId><artifactId>iotdb-jars</artifactId><version>1</version><packaging>pom</packaging>
<dependencies>
${jars.map(dependency).join('\n')}
</dependencies>
</project>
`;
}

function dependency(jar: Jar): string {
  const folders = jar.path.split('/').slice(0, -1);
  const [artifact, version] = folders.splice(-2);
  const classifier = fileName(jar).slice(`${artifact}-${version}-`.length, -'.jar'.length);
  return [
    `<dependency><groupId>${folders.join('.')}</groupId><artifactId>${artifact}</artifactId>`,
    `<version>${version}</version>${classifier && `<classifier>${classifier}</classifier>`}`,
    '<exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>',
    '</dependency>',
  ].join('');
}
