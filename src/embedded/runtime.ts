import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { withScratchFolder } from './files.js';
import { sha256 } from './http-download.js';
import { cacheFolder, ensureJars, type JarOptions } from './jar-cache.js';
import { COMPILER_JARS, fileName, type Jar, SERVER_JARS } from './jar-list.js';
import { findJava, type Java, javaEnvironment } from './java.js';
import { inFolder, reasonOf, SetupError } from './setup-error.js';

const LAUNCHER_SOURCES = ['./Launcher.java', './FolderLock.java', './RotatingLog.java'].map((name) =>
  fileURLToPath(new URL(name, import.meta.url)),
);
const COMPILE_TIMEOUT_MS = 120_000;

/** What is needed to start the launcher. */
export interface Runtime {
  java: Java;
  classPath: string;
}

export async function prepareRuntime(options: JarOptions): Promise<Runtime> {
  const java = await findJava();
  const cache = cacheFolder();
  const jarFolder = join(cache, 'jars');
  const files = (jars: Jar[]) => jars.map((jar) => join(jarFolder, fileName(jar))).join(delimiter);
  await ensureJars([...SERVER_JARS, ...COMPILER_JARS], jarFolder, options);

  const sources = await Promise.all(LAUNCHER_SOURCES.map((file) => readFile(file)));
  const launcher = join(cache, `launcher-${sha256(Buffer.concat(sources)).slice(0, 16)}`);
  if (!existsSync(launcher)) {
    await inFolder(cache, 'XDG_CACHE_HOME', () =>
      withScratchFolder(cache, async (scratch) => {
        const classes = join(scratch, 'classes');
        await mkdir(classes);
        await compile(java, files(COMPILER_JARS), classes, options.signal);
        await rename(classes, launcher).catch((error: unknown) => {
          // Another process may have finished the same build first.
          if (!existsSync(launcher)) throw error;
        });
      }),
    );
  }
  return { java, classPath: launcher + delimiter + files(SERVER_JARS) };
}

async function compile(java: Java, compiler: string, classes: string, signal?: AbortSignal): Promise<void> {
  const ecj = ['-XX:TieredStopAtLevel=1', '-cp', compiler, 'org.eclipse.jdt.internal.compiler.batch.Main'];
  const flags = ['-17', '-proc:none', '-nowarn', '-encoding', 'UTF-8', '-d', classes];
  try {
    await promisify(execFile)(java.command, [...ecj, ...flags, ...LAUNCHER_SOURCES], {
      env: javaEnvironment(),
      timeout: COMPILE_TIMEOUT_MS,
      killSignal: 'SIGKILL',
      signal,
    });
  } catch (error) {
    signal?.throwIfAborted();
    throw new SetupError(
      `Java ${java.major} cannot compile the IoTDB launcher (${reasonOf(error).slice(-200).trim()}): set JAVA_HOME to a Java 17.`,
      { cause: error },
    );
  }
}
