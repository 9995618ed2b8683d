// Times a gateway's health check from a thread of its own, so that the benchmark's own pauses do not count.
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';

const PAUSE_MS = 10;

export class HealthWatch {
  #worker = new Worker(new URL(import.meta.url));

  /** Resolves to what `work` gives, and the longest wait meanwhile. That is Infinity if the gateway ended. */
  async during(url, work) {
    await this.#ask(url);
    const result = await work();
    return [result, await this.#ask(undefined)];
  }

  stop() {
    return this.#worker.terminate();
  }

  async #ask(message) {
    this.#worker.postMessage(message);
    return (await once(this.#worker, 'message'))[0];
  }
}

/** Answers once when it begins, and again with the longest wait when the next message stops it. */
async function watch(url) {
  const { hostname, port } = new URL(url);
  const socket = connect(port, hostname).setNoDelay(true).setEncoding('latin1');
  const replies = socket[Symbol.asyncIterator]();
  let stopped = false;
  const stop = once(parentPort, 'message').then(() => (stopped = true));
  parentPort.postMessage(undefined);
  let longest = 0;
  for (let isLast = false; !isLast && longest < Infinity; await sleep(PAUSE_MS)) {
    isLast = stopped;
    const asked = performance.now();
    socket.write('GET /health/live HTTP/1.1\r\nHost: localhost\r\n\r\n');
    const { value } = await replies.next().catch(() => ({}));
    longest = Math.max(longest, value?.startsWith('HTTP/1.1 200') ? performance.now() - asked : Infinity);
  }
  await stop;
  socket.destroy();
  parentPort.postMessage(longest);
}

if (!isMainThread) parentPort.on('message', (url) => url && void watch(url));
