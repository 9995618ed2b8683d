import { cellToJson, type PrintOptions, timeToJson } from '../../formats/cell-printer.js';
import type { ErrorCode } from '../../errors/codes.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { nextTurn } from '../../runtime/turns.js';
import type { Feed, Round } from './feed.js';
import type { LivePoint } from './live.dto.js';
import { readGaps, type StoredPoint, weightOf } from './pages.js';
import type { Position } from './position.js';

const BATCH_WEIGHT = 500;

/** A stream outlasts these failures for a while, since they may be over by the next poll. */
const TRANSIENT = new Set<ErrorCode>([
  'IOTDB_UNAVAILABLE',
  'IOTDB_ERROR',
  'RESULT_INCOMPLETE',
  'POOL_EXHAUSTED',
  'TOO_MANY_REQUESTS',
  'TIMEOUT',
]);

function* batchesOf(points: StoredPoint[]): Generator<StoredPoint[]> {
  for (let start = 0, end = 0; start < points.length; start = end) {
    for (let weight = 0; end < points.length && weight < BATCH_WEIGHT; end++)
      weight += weightOf(points[end].value);
    yield points.slice(start, end);
  }
}

/** One reader's points. They are pulled at its pace, so nothing queues up for a slow one. */
export class LiveStream {
  /** Fires when the stream is over, with the reason. */
  readonly ended: AbortSignal;

  constructor(
    private readonly feed: Feed,
    readonly position: Position,
    private readonly printing: PrintOptions,
    /** How long IoTDB may fail, and how far the reader may fall behind. */
    private readonly timeoutMs: number,
    private readonly controller: AbortController,
    private firstRound: Round | undefined,
  ) {
    this.ended = controller.signal;
  }

  /** This only ends by throwing. `position` moves on with each point that is taken from a batch. */
  async *batches(): AsyncGenerator<Iterable<LivePoint>, never> {
    let failingSince: number | undefined;
    for (;;) {
      try {
        const history = this.firstRound;
        this.firstRound = undefined;
        const { newest, read } = history ?? (await this.unlessEnded(this.feed.next()));
        const pages = readGaps(this.position.gaps(newest), (request) => this.unlessEnded(read(request)));
        // Stored history has no time limit as a whole, as long as the reader takes each batch in time.
        let behindMs = 0;
        for await (const points of pages) {
          failingSince = undefined;
          for (const batch of batchesOf(points)) {
            const tookMs = yield* this.handOver(batch, this.timeoutMs - behindMs);
            if (!history) behindMs += tookMs;
          }
        }
        failingSince = undefined;
      } catch (error) {
        this.ended.throwIfAborted();
        failingSince ??= performance.now();
        const transient = error instanceof GatewayError && TRANSIENT.has(error.code);
        if (!transient || performance.now() - failingSince > this.timeoutMs) throw error;
      }
    }
  }

  private async *handOver(
    batch: StoredPoint[],
    withinMs: number,
  ): AsyncGenerator<Iterable<LivePoint>, number> {
    await nextTurn();
    const started = performance.now();
    const timer = setTimeout(this.dropReader, Math.max(1, withinMs)).unref();
    try {
      yield this.print(batch);
    } finally {
      clearTimeout(timer);
    }
    return performance.now() - started;
  }

  private *print(batch: StoredPoint[]): Generator<LivePoint> {
    for (const { path, time, type, value } of batch) {
      this.ended.throwIfAborted();
      const point = {
        path,
        time: timeToJson(time, this.printing),
        value: cellToJson(value, type, this.printing),
        dataType: type,
      };
      this.position.pass(path, time);
      yield point;
    }
  }

  private readonly dropReader = (): void => {
    this.controller.abort(
      new GatewayError(
        'READER_TOO_SLOW',
        `The client fell ${this.timeoutMs} ms behind; resume from the last cursor, and read faster or follow less`,
      ),
    );
  };

  /** Waits for shared work. If this stream ends first, the wait ends, and the work goes on for the other readers. */
  private unlessEnded<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const onEnd = () => {
        reject(this.ended.reason as Error);
      };
      this.ended.addEventListener('abort', onEnd);
      work.then(resolve, reject).finally(() => {
        this.ended.removeEventListener('abort', onEnd);
      });
      this.ended.throwIfAborted();
    });
  }
}
