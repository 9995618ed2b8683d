import { pickPort } from '#gateway/embedded/ports.js';
import { Client } from '../test/support/client.js';
import { spawnGateway } from '../test/support/gateway-process.js';

/** A gateway that keeps its port over restarts. It has the methods of a cluster's node, so faults fit both. */
export class Gateway {
  /** The running process. It is unset as soon as its end is asked for. */
  process = undefined;
  frozenAt = undefined;
  frozenMs = 0;

  static async start(settings, onCrash) {
    // A port that the system chooses could go to an outgoing connection while the gateway is down.
    const gateway = new Gateway({ ...settings, PORT: await pickPort([]) }, onCrash);
    await gateway.restart();
    return gateway;
  }

  constructor(settings, onCrash) {
    Object.assign(this, { settings, onCrash, client: new Client(`http://127.0.0.1:${settings.PORT}`) });
  }

  /** Milliseconds that stand still while the process is frozen. */
  clock() {
    return (this.frozenAt ?? performance.now()) - this.frozenMs;
  }

  signal(name) {
    if (this.process) process.kill(this.process.pid, name);
    if (name === 'SIGSTOP') this.frozenAt = performance.now();
    if (name !== 'SIGCONT') return;
    this.frozenMs += performance.now() - this.frozenAt;
    this.frozenAt = undefined;
  }

  async restart() {
    await this.kill();
    const started = (this.process = await spawnGateway(this.settings));
    void started.exited.then((code) => {
      if (this.process !== started) return;
      this.process = undefined;
      this.onCrash(`a gateway ended by itself with ${code}:\n${started.output.slice(-20).join('\n')}`);
    });
  }

  /** Sends SIGTERM, and SIGKILL after `limitMs`. It resolves to the exit code, which is null after SIGKILL. */
  async stop(limitMs) {
    const ending = this.detach();
    const overdue = setTimeout(() => ending?.kill(), limitMs);
    return Promise.resolve(ending?.stop()).finally(() => clearTimeout(overdue));
  }

  async kill() {
    await this.detach()?.kill();
  }

  detach() {
    const running = this.process;
    this.process = undefined;
    return running;
  }
}
