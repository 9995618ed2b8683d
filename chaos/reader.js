import { isIntact, pathsOf, tablet } from './rows.js';
import { pause, retry } from './waiting.js';

/** Rows that never change. They are enough for several pages of IoTDB, so a fault can fall between two. */
export const ARCHIVE = { device: 'root.chaos.archive', rows: 150_000 };
const ROWS_PER_TABLET = 10_000;
const PAUSE_MS = 500;

export async function writeArchive(client) {
  for (let start = 0; start < ARCHIVE.rows; start += ROWS_PER_TABLET) {
    const rows = tablet(ARCHIVE.device, { start, end: start + ROWS_PER_TABLET });
    await retry('write the archive', () => client.ok('/v1/insert/tablet', rows));
  }
}

// These formats have no closing bracket, so a cut result looks like a whole one.
const PARSERS = {
  ndjson: (lines) => lines.map((line) => Object.values(JSON.parse(line))),
  csv: (lines) =>
    lines.slice(1).map((line) => {
      const [time, serial, ratio] = line.replaceAll('"', '').split(',');
      return [Number(time), serial, Number(ratio)];
    }),
};

/** Reads the archive again and again, and checks every result that ends normally. */
export class Reader {
  /** A result that was found whole. To compare bytes with it costs far less than to parse them. */
  whole = undefined;

  constructor(caller, format, archive = ARCHIVE) {
    Object.assign(this, { caller, format, archive });
  }

  async run(stop) {
    while (!stop.aborted) {
      await this.read();
      await pause(PAUSE_MS, stop);
    }
  }

  async read() {
    const { caller, format, archive } = this;
    const result = await caller.send({
      path: `/v1/query/raw?format=${format}`,
      body: { paths: pathsOf(archive.device) },
      // The first page may be too short to begin the reply, and the second has a deadline of its own.
      steps: 2,
    });
    if (!result || this.whole?.equals(result)) return;
    if (this.isWhole(result)) this.whole = result;
    else caller.ledger.violate('cutResult', `${caller.name} got ${result.length} bytes as a whole result`);
  }

  isWhole(result) {
    const lines = result.toString().split(/\r?\n/);
    if (lines.pop() !== '') return false;
    const rows = PARSERS[this.format](lines);
    return rows.length === this.archive.rows && rows.every((row, at) => row[0] === at && isIntact(row));
  }
}
