import { pause } from './waiting.js';

const WATCH_INTERVAL_MS = 100;
const PAUSE_AFTER_FAILURE_MS = 200;

/** The statuses with which a gateway may answer a good request while something is broken. */
const isPassingFailure = (status) => status === 429 || (status >= 502 && status <= 504);

/** Sends the requests of one client, one at a time, and judges how long they take and how they fail. */
export class Caller {
  succeeded = 0;
  failed = 0;
  longestWaitMs = 0;
  /** When the last request that succeeded was sent. */
  servedAt = -Infinity;

  /** `route` has `pick()`, which gives the gateway for a request, and may have `release()`. */
  constructor(name, route, { ledger, deadlineMs, slackMs }) {
    Object.assign(this, { name, route, ledger, deadlineMs, slackMs });
  }

  /** Resolves to the whole body of a successful reply, and to nothing after a failure. */
  async send(request) {
    const sentAt = performance.now();
    const chunks = [];
    if (!(await this.receive(request, (chunk) => void chunks.push(chunk)))) return undefined;
    this.succeeded++;
    this.servedAt = sentAt;
    return Buffer.concat(chunks);
  }

  /**
   * Passes each chunk of a successful reply to `onChunk`, and resolves to whether the reply came to its end.
   * `steps` is how many deadlines the gateway may use before its first byte. `signal` hangs up.
   */
  async receive({ method = 'POST', path, body, headers, steps = 1, signal }, onChunk) {
    const gateway = this.route.pick();
    const overdue = new AbortController();
    const hangUp = signal ? AbortSignal.any([signal, overdue.signal]) : overdue.signal;
    let response;
    try {
      const sent = gateway.client.fetch(method, path, body, headers, hangUp);
      response = await this.timed(sent, steps, gateway, overdue);
      if (response.headers.get('connection') === 'close') this.route.release?.();
      if (response.ok) {
        const reader = response.body.getReader();
        for (let next; !(next = await this.timed(reader.read(), 1, gateway, overdue)).done;)
          onChunk(next.value);
        return true;
      }
      this.noteProblem(await this.timed(response.json(), 1, gateway, overdue));
    } catch (error) {
      if (signal?.aborted) return false;
      this.route.release?.();
      if (overdue.signal.aborted) {
        this.ledger.violate('lateReply', `${this.name} waited too long for ${path}`);
        this.noteFailure('no answer in time');
      } else if (error.cause) {
        // Fetch gives every network error a cause. Any other error means that the reply made no sense.
        this.noteFailure(response ? 'reply broken off' : 'connection refused or lost', error.cause.message);
      } else this.ledger.violate('wrongReply', `${this.name} cannot read its reply: ${error.message}`);
      overdue.abort();
    }
    await pause(PAUSE_AFTER_FAILURE_MS);
    return false;
  }

  /** Takes the error that the gateway has sent. */
  noteProblem({ status, code, detail }) {
    if (!isPassingFailure(status))
      this.ledger.violate('wrongReply', `${this.name} got ${status} ${code}: ${detail}`);
    this.noteFailure(`${status} ${code}`, detail);
  }

  noteFailure(cause, detail = '') {
    this.failed++;
    this.ledger.fail(cause, `${this.name}: ${detail}`);
    if (this.ledger.inRollout) this.ledger.violate('failedInRollout', `${this.name}: ${cause}. ${detail}`);
  }

  /** The gateway's own clock measures the wait, because a frozen process cannot keep a deadline. */
  async timed(wait, steps, gateway, overdue) {
    const startedAt = gateway.clock();
    const waitedMs = () => gateway.clock() - startedAt;
    const watch = setInterval(() => {
      if (waitedMs() > steps * this.deadlineMs + this.slackMs) overdue.abort();
    }, WATCH_INTERVAL_MS);
    try {
      return await wait;
    } finally {
      clearInterval(watch);
      this.longestWaitMs = Math.max(this.longestWaitMs, waitedMs());
    }
  }
}
