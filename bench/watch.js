// Times small requests from a process of its own, so that the pauses of the benchmark itself do not count.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const THIS_FILE = fileURLToPath(import.meta.url);
const PAUSE_MS = 10;

export class Watch {
  // Linux shares the processors between sessions first, so the watch gets a session of its own.
  #child = fork(THIS_FILE, { detached: true, serialization: 'advanced' });

  /**
   * Sends `requests` in turn while `work` runs. Each is `{path, body, authorization}`, and NOW in a body stands for
   * the time. It resolves to the result of `work` and the latencies. The last is Infinity if a request failed.
   */
  async during(url, requests, work) {
    await this.#ask({ url, requests });
    const result = await work();
    return [result, await this.#ask({})];
  }

  stop() {
    this.#child.disconnect();
  }

  async #ask(message) {
    this.#child.send(message);
    return (await once(this.#child, 'message'))[0];
  }
}

function textOf({ path, body, authorization }) {
  if (!body) return `GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`;
  const json = JSON.stringify(body).replace('"NOW"', Date.now());
  const headers = `Authorization: ${authorization}\r\nContent-Type: application/json\r\nContent-Length: ${json.length}`;
  return `POST ${path} HTTP/1.1\r\nHost: localhost\r\n${headers}\r\n\r\n${json}`;
}

/** Answers once when it begins, and again with the latencies when the next message stops it. */
async function watch({ url, requests }) {
  const { hostname, port } = new URL(url);
  const socket = connect(port, hostname).setNoDelay(true).setEncoding('latin1');
  const replies = socket[Symbol.asyncIterator]();
  let stopped = false;
  const stop = once(process, 'message').then(() => (stopped = true));
  process.send({});
  const latencies = [];
  for (let isLast = false; !isLast && latencies.at(-1) !== Infinity; await sleep(PAUSE_MS)) {
    isLast = stopped;
    const asked = performance.now();
    socket.write(textOf(requests[latencies.length % requests.length]));
    const { value } = await replies.next().catch(() => ({}));
    latencies.push(value?.startsWith('HTTP/1.1 200') ? performance.now() - asked : Infinity);
  }
  await stop;
  socket.destroy();
  process.send(latencies);
}

if (process.argv[1] === THIS_FILE)
  process.on('message', (message) => message.url && void watch(message)).on('disconnect', process.exit);
