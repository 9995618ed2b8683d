import { pause } from './waiting.js';

const CHECK_INTERVAL_MS = 200;
const CHECK_TIMEOUT_MS = 1000;

/** Chooses gateways as a load balancer does: in turn, among those whose /health/ready last answered 200. */
export class Balancer {
  /** When each gateway was last found ready. */
  readyAt = new Map();
  ready = new Set();
  turn = 0;

  constructor(gateways) {
    this.gateways = gateways;
    for (const gateway of gateways) void this.watch(gateway);
  }

  /** If none is ready, the one that was ready last gets the request, so that its errors are checked too. */
  pick() {
    const ready = this.gateways.filter((gateway) => this.ready.has(gateway));
    if (ready.length > 0) return ready[this.turn++ % ready.length];
    const readyAt = (gateway) => this.readyAt.get(gateway) ?? 0;
    return this.gateways.reduce((best, gateway) => (readyAt(gateway) > readyAt(best) ? gateway : best));
  }

  /** A route that chooses only when it needs a new connection, as a Kubernetes Service does. */
  perConnection() {
    let current;
    return { pick: () => (current ??= this.pick()), release: () => (current = undefined) };
  }

  /** It runs until the process ends. */
  async watch(gateway) {
    for (;;) {
      if (await isReady(gateway)) {
        this.ready.add(gateway);
        this.readyAt.set(gateway, performance.now());
      } else this.ready.delete(gateway);
      await pause(CHECK_INTERVAL_MS);
    }
  }
}

async function isReady({ client }) {
  try {
    const reply = await client.fetch(
      'GET',
      '/health/ready',
      undefined,
      {},
      AbortSignal.timeout(CHECK_TIMEOUT_MS),
    );
    await reply.arrayBuffer();
    return reply.ok;
  } catch {
    return false;
  }
}
