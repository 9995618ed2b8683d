import { randomInt } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { SetupError } from './setup-error.js';

export const HOST = '127.0.0.1';

/** Ports by the name of their IoTDB setting. */
export type Ports = Record<string, number>;

type Range = readonly [first: number, last: number];

/** This range lies above most well-known services, and below the usual ranges of ephemeral ports. */
const PREFERRED: Range = [11_000, 29_999];
const UNPRIVILEGED: Range = [1024, 65_535];
const ENOUGH_PORTS = 500;
const PICK_ATTEMPTS = 200;

/** The ports that this process has picked. They can look free, because a JVM takes seconds to bind them. */
const handedOut = new Set<number>();

/** Ports outside the ephemeral range. No outgoing connection takes them, so they stay free between starts. */
export function stablePorts([low, high]: Range): number[] {
  for (const [first, last] of [PREFERRED, UNPRIVILEGED]) {
    const ports = portsIn([first, last]).filter((port) => port < low || port > high);
    if (ports.length >= ENOUGH_PORTS) return ports;
  }
  return portsIn(PREFERRED);
}

const portsIn = ([first, last]: Range) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

async function ephemeralRange(): Promise<Range> {
  const text = await readFile('/proc/sys/net/ipv4/ip_local_port_range', 'utf8').catch(() => '49152 65535');
  const [low, high] = text.trim().split(/\s+/).map(Number);
  return [low, high];
}

export function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer((socket) => socket.destroy());
    probe.once('error', () => {
      resolve(false);
    });
    probe.listen({ host: HOST, port, exclusive: true }, () => {
      probe.close(() => {
        resolve(true);
      });
    });
  });
}

/** Picks at random, so that instances which start at the same time do not race for the same ports. */
export async function pickPort(avoid: number[]): Promise<number> {
  const candidates = stablePorts(await ephemeralRange());
  for (let attempt = 0; attempt < PICK_ATTEMPTS; attempt++) {
    const port = candidates[randomInt(candidates.length)];
    if (handedOut.has(port) || avoid.includes(port)) continue;
    handedOut.add(port);
    if (await isFree(port)) return port;
  }
  throw new SetupError(
    `Cannot listen on any port of ${HOST}: allow loopback connections, or set IOTDB_NODES to use an IoTDB of your own.`,
  );
}
