import { mkdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { readIfPresent, withScratchFolder, writeAtomically } from './files.js';
import { downloadJar, type DownloadOptions, sha256 } from './http-download.js';
import { fileName, type Jar } from './jar-list.js';
import { copyWithMaven } from './maven.js';
import { inFolder, type Progress, reasonOf } from './setup-error.js';

const PARALLEL_DOWNLOADS = 6;
const PROGRESS_STEP = 10;

export interface JarOptions extends DownloadOptions {
  env?: NodeJS.ProcessEnv;
  onProgress?: Progress;
}

export function cacheFolder(env = process.env, platform = process.platform): string {
  const usual: Partial<Record<NodeJS.Platform, string>> = {
    darwin: join(homedir(), 'Library', 'Caches'),
    win32: env.LOCALAPPDATA ?? join(homedir(), 'AppData', 'Local'),
  };
  const chosen = env.XDG_CACHE_HOME && isAbsolute(env.XDG_CACHE_HOME) ? env.XDG_CACHE_HOME : undefined;
  return join(chosen ?? usual[platform] ?? join(homedir(), '.cache'), 'iotdb-gateway');
}

/**
 * Checks each jar in `folder` against its pinned checksum, and downloads the missing or damaged ones.
 * A jar appears there whole or not at all, so several processes may do this at once.
 */
export function ensureJars(jars: Jar[], folder: string, options: JarOptions = {}): Promise<void> {
  return inFolder(folder, 'XDG_CACHE_HOME', async () => {
    const missing: Jar[] = [];
    for (const jar of jars) if (!(await readVerified(jar, folder))) missing.push(jar);
    if (missing.length === 0) return;
    await mkdir(folder, { recursive: true });
    options.onProgress?.(`Downloading ${missing.length} jars for the local IoTDB into ${folder}`);
    await overHttp(await throughMaven(missing, folder, options), folder, options);
    options.onProgress?.('All jars are downloaded and their checksums match');
  });
}

async function readVerified(jar: Jar, folder: string): Promise<Buffer | undefined> {
  const bytes = await readIfPresent(join(folder, fileName(jar)));
  return bytes && sha256(bytes) === jar.sha256 ? bytes : undefined;
}

/** Returns the jars that Maven did not deliver. */
function throughMaven(jars: Jar[], folder: string, options: JarOptions): Promise<Jar[]> {
  const { env = process.env, onProgress = () => undefined, signal } = options;
  return withScratchFolder(folder, async (scratch) => {
    try {
      if (!(await copyWithMaven(jars, scratch, { env, onProgress, signal }))) return jars;
    } catch (error) {
      signal?.throwIfAborted();
      onProgress(`Maven failed (${reasonOf(error)}); downloading without it`);
    }
    const left: Jar[] = [];
    for (const jar of jars) {
      const bytes = await readVerified(jar, scratch);
      if (bytes) await writeAtomically(join(folder, fileName(jar)), bytes);
      else left.push(jar);
    }
    return left;
  });
}

async function overHttp(jars: Jar[], folder: string, options: JarOptions): Promise<void> {
  const queue = [...jars];
  const failed = new AbortController();
  const signal = options.signal ? AbortSignal.any([options.signal, failed.signal]) : failed.signal;
  let done = 0;
  const work = async () => {
    for (let jar = queue.shift(); jar; jar = queue.shift()) {
      await writeAtomically(join(folder, fileName(jar)), await downloadJar(jar, { ...options, signal }));
      if (++done % PROGRESS_STEP === 0) options.onProgress?.(`Downloaded ${done} of ${jars.length} jars`);
    }
  };
  const stopTheOthers = (error: unknown) => {
    failed.abort(error);
  };
  await Promise.all(Array.from({ length: PARALLEL_DOWNLOADS }, () => work().catch(stopTheOthers)));
  signal.throwIfAborted();
}
