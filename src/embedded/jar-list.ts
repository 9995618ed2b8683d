import { readFileSync } from 'node:fs';
import { posix } from 'node:path';

export interface Jar {
  /** The jar's path in a Maven repository. */
  path: string;
  sha256: string;
}

type HashByPath = Record<string, string>;

const pinned = JSON.parse(readFileSync(new URL('./jars.json', import.meta.url), 'utf8')) as {
  iotdbVersion: string;
  compiler: HashByPath;
  server: HashByPath;
};

const toJars = (hashes: HashByPath): Jar[] =>
  Object.entries(hashes).map(([path, sha256]) => ({ path, sha256 }));

export const IOTDB_VERSION = pinned.iotdbVersion;
export const SERVER_JARS = toJars(pinned.server);
/** The Eclipse compiler, so that a JRE without `javac` can build the launcher. */
export const COMPILER_JARS = toJars(pinned.compiler);

export const fileName = (jar: Jar): string => posix.basename(jar.path);
