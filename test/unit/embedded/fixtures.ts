import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { SetupError } from '#gateway/embedded/setup-error.js';

export const onWindows = process.platform === 'win32';

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Writes a shell script that stands in for a faulty or missing tool, and returns its folder. */
export function fakeCommand(file: string, script: string) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return dirname(file);
}

/** Listens on loopback until the test ends. */
export async function listen(port = 0, server: Server = createServer((socket) => socket.destroy())) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

/** The one-line message of the SetupError that `work` must reject with. */
export async function setupFailure(work: Promise<unknown>) {
  const error = await work.then(
    () => undefined,
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(SetupError);
  expect(error.message).not.toMatch(/[\r\n]/);
  return error.message as string;
}

export function isRunning(pid: number) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
