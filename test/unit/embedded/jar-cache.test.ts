import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { sha256 } from '#gateway/embedded/http-download.js';
import { cacheFolder, ensureJars } from '#gateway/embedded/jar-cache.js';
import { COMPILER_JARS, fileName, SERVER_JARS } from '#gateway/embedded/jar-list.js';
import { fakeCommand, listen, onWindows, setupFailure, tempFolder } from './fixtures.js';

const content = (name: string) => Buffer.from(`content of ${name}`);
const jars = Array.from({ length: 12 }, (_, i) => ({
  path: `org/example/lib${i}/1.0/lib${i}-1.0.jar`,
  sha256: sha256(content(`lib${i}-1.0.jar`)),
}));
const [first] = jars;

type Fault = (response: ServerResponse, requestNumber: number) => unknown;

/** A repository on loopback. `fault` returns something truthy when it has dealt with the request. */
async function setUp(fault?: Fault) {
  const requests: IncomingMessage[] = [];
  const server = createServer((request, response) => {
    requests.push(request);
    if (fault?.(response, requests.length)) return;
    const jar = jars.find(({ path }) => request.url === `/maven/${path}`);
    response.writeHead(jar ? 200 : 404).end(jar && content(fileName(jar)));
  });
  onTestFinished(() => server.closeAllConnections());
  const progress: string[] = [];
  const options = {
    mavenUrl: `http://127.0.0.1:${await listen(0, server)}/maven/`,
    retryPauseMs: 1,
    env: { PATH: tempFolder() },
    onProgress: (line: string) => progress.push(line),
  };
  return { folder: tempFolder(), options, requests, progress };
}

function expectExactly(folder: string, wanted = jars) {
  expect(readdirSync(folder).sort()).toEqual(wanted.map(fileName).sort());
  for (const name of wanted.map(fileName)) expect(readFileSync(join(folder, name))).toEqual(content(name));
}

describe('downloading jars over HTTP', () => {
  it('fetches each once, with progress, and later only a damaged one', async () => {
    const { folder, options, requests, progress } = await setUp();
    await ensureJars(jars, folder, options);
    expect(progress).toContain('Downloaded 10 of 12 jars');
    await ensureJars(jars, folder, options);
    expect(requests).toHaveLength(12);
    writeFileSync(join(folder, fileName(first)), 'damaged');
    await ensureJars(jars, folder, options);
    expect(requests).toHaveLength(13);
    expectExactly(folder);
  });

  it('lets several downloads share the folder', async () => {
    const { folder, options } = await setUp();
    await Promise.all([1, 2, 3].map(() => ensureJars(jars, folder, options)));
    expectExactly(folder);
  });

  it('retries after an error status and a cut answer', async () => {
    const { folder, options, requests } = await setUp((response, n) => {
      if (n === 1) response.writeHead(503).end();
      if (n === 2) response.writeHead(200, { 'content-length': 99 }).write('part', () => response.destroy());
      return n < 3;
    });
    await ensureJars([first], folder, options);
    expect(requests).toHaveLength(3);
    expectExactly(folder, [first]);
  });

  it.each<[string, Fault]>([
    ['checksum is not the pinned one', (response) => response.end('something else')],
    ['HTTP status 404', (response) => response.writeHead(404).end()],
    ['nothing received for', (response) => [response.write('part')]],
  ])('gives up and keeps nothing: %s', async (reason, fault) => {
    const { folder, options } = await setUp(fault);
    const silenceLimitMs = reason.startsWith('nothing') ? 50 : undefined;
    const message = await setupFailure(ensureJars(jars, folder, { ...options, silenceLimitMs }));
    expect(message).toMatch(/^Cannot download lib\d+-1\.0\.jar from .*IOTDB_MAVEN_URL/);
    expect(message).toContain(reason);
    expectExactly(folder, []);
  });

  it("sends the URL's credentials, and keeps them out of the message", async () => {
    const { folder, options, requests } = await setUp((response) => response.writeHead(401).end());
    const mavenUrl = options.mavenUrl.replace('//', '//me:hidden%40word@');
    expect(await setupFailure(ensureJars([first], folder, { ...options, mavenUrl }))).not.toContain('hidden');
    expect(requests[0].headers.authorization).toBe(`Basic ${btoa('me:hidden@word')}`);
  });

  it('stops when cancelled', async () => {
    const cancel = new AbortController();
    const { folder, options } = await setUp(() => [cancel.abort(new Error('cancelled'))]);
    await expect(ensureJars(jars, folder, { ...options, signal: cancel.signal })).rejects.toThrow(
      /^cancelled$/,
    );
    expectExactly(folder, []);
  });

  it('names the setting to change for a bad URL or cache folder', async () => {
    const { folder, options } = await setUp();
    const badUrl = ensureJars(jars, folder, { ...options, mavenUrl: 'not a url' });
    expect(await setupFailure(badUrl)).toContain('IOTDB_MAVEN_URL is not');
    writeFileSync(join(folder, 'file'), '');
    expect(await setupFailure(ensureJars(jars, join(folder, 'file'), options))).toContain('XDG_CACHE_HOME');
  });
});

describe.skipIf(onWindows)('downloading jars through Maven', () => {
  it('takes what Maven delivers intact, and fetches the rest', async () => {
    const { folder, options, requests } = await setUp();
    const script = `printf 'content of lib0-1.0.jar' > lib0-1.0.jar; printf damaged > lib1-1.0.jar`;
    fakeCommand(join(options.env.PATH, 'mvn'), script);
    await ensureJars(jars.slice(0, 2), folder, options);
    expect(requests.map(({ url }) => url)).toEqual([`/maven/${jars[1].path}`]);
    expectExactly(folder, jars.slice(0, 2));
  });

  it('says why Maven failed, and goes on without it', async () => {
    const { folder, options, progress } = await setUp();
    fakeCommand(join(options.env.PATH, 'mvn'), 'echo "[ERROR] No mirror"; exit 1');
    await ensureJars(jars, folder, options);
    expect(progress).toContain('Maven failed (No mirror); downloading without it');
    expectExactly(folder);
  });
});

it('pins jars whose names cannot collide in one folder', () => {
  const pinned = [...SERVER_JARS, ...COMPILER_JARS];
  expect(new Set(pinned.map((jar) => fileName(jar).toLowerCase())).size).toBe(pinned.length);
});

it.each([
  [{ XDG_CACHE_HOME: '/cache' }, 'darwin', '/cache'],
  [{ XDG_CACHE_HOME: 'relative' }, 'linux', join(homedir(), '.cache')],
  [{}, 'darwin', join(homedir(), 'Library', 'Caches')],
  [{ LOCALAPPDATA: '/local' }, 'win32', '/local'],
] as const)('finds the cache folder with %j on %s', (env, platform, parent) => {
  expect(cacheFolder(env, platform)).toBe(join(parent, 'iotdb-gateway'));
});
