import { Caller } from './caller.js';
import { Follower, LiveSource } from './live.js';
import { Reader, writeArchive } from './reader.js';
import { pause, until } from './waiting.js';
import { csvFiles, records, tableRows, tablets } from './write-forms.js';
import { Writer } from './writer.js';

const LIVE_DEVICE = 'root.chaos.live';
const REPLICATION_WAIT_MS = 5000;
const RECOVERY_LIMIT_MS = 120_000;

/** All the clients of a run. */
export class Workload {
  stopping = new AbortController();
  running = [];

  /** `rules` is what a Caller needs: the ledger, the deadline and the slack. */
  constructor(balancer, rules) {
    const caller = (name, route = balancer) => new Caller(name, route, rules);
    const followers = [
      new Follower(caller('Live stream of points'), LIVE_DEVICE, { batch: false }),
      new Follower(caller('Live stream of batches'), LIVE_DEVICE, { batch: true }),
    ];
    this.ledger = rules.ledger;
    this.writers = [
      new Writer(caller('Tablets'), tablets('root.chaos.tablets')),
      new Writer(
        caller('Records, over one kept connection', balancer.perConnection()),
        records('root.chaos.records'),
      ),
      new Writer(caller('Table rows'), tableRows()),
      new Writer(caller('CSV imports'), csvFiles('root.chaos.files')),
    ];
    this.clients = [
      ...this.writers,
      new LiveSource(caller('Tablets for the live streams'), LIVE_DEVICE, followers),
      ...followers,
      new Reader(caller('CSV results'), 'csv'),
      new Reader(caller('NDJSON results'), 'ndjson'),
    ];
    this.callers = this.clients.map((client) => client.caller);
  }

  /** Creates every series first, because that can block for half a minute while a DataNode is down. */
  async start(client) {
    await writeArchive(client);
    // A replica that still lacks part of the archive would give a short result that nobody has cut.
    const replicated = pause(REPLICATION_WAIT_MS);
    for (const each of this.clients) await each.prepare?.(client);
    await replicated;
    this.running = this.clients.map((each) =>
      each.run(this.stopping.signal).catch((error) => {
        this.ledger.violate('wrongReply', `${each.caller.name} has stopped: ${error.stack}`);
      }),
    );
  }

  /** Waits until every client has been served again. No request from before the call is then still open. */
  async recover(signal) {
    const since = performance.now();
    const waiting = () => this.callers.filter(({ servedAt }) => servedAt < since).map(({ name }) => name);
    const recovered = await until(() => waiting().length === 0, RECOVERY_LIMIT_MS, signal);
    if (!recovered && !signal?.aborted)
      this.ledger.violate('noRecovery', `these clients are no longer served: ${waiting().join(', ')}`);
    return recovered;
  }

  async stop() {
    this.stopping.abort();
    await Promise.all(this.running);
  }

  async audit(client) {
    await Promise.all(this.writers.map((writer) => writer.audit(client, RECOVERY_LIMIT_MS)));
  }
}
