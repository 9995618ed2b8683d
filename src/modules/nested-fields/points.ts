import { readRange } from '../../data/reading/range.js';
import { readRaw } from '../../data/reading/tree/raw.js';
import { cellToJson, type PrintOptions, timeToJson } from '../../formats/cell-printer.js';
import { type Batch, cellAt, type ResultColumn, typeAt } from '../../iotdb/batch.js';
import { queryRaw, type TimeRange } from '../../iotdb/calls/queries.js';
import { INT64_MAX } from '../../iotdb/data-types.js';
import { lookUpTypes } from '../../iotdb/series-types.js';
import type { GraphqlContext } from '../graphql/context.js';
import type { Point, PointsArguments } from './nested-fields.dto.js';
import { unreadable } from './unreadable.js';

const CELLS_PER_POINT = 2;
const GROWTH = 16;
/** Bounds what one round can waste on series that already have their points. */
const MAX_ROUND_CELLS = 10_000_000;

/**
 * Reads the points of many series side by side. LIMIT counts rows, and series with different times share no
 * rows, so it goes in rounds: each reads on from the last, further, and only for the series still short.
 */
export class PointsReader {
  rowsRead = 0;
  private readonly found = new Map<string, Point[] | Error>();
  private readonly printing: PrintOptions;
  private readonly order: 'asc' | 'desc';
  private readonly limit: number;
  /** The part of the range that is still unread, if there is one. */
  private range: TimeRange | undefined;

  constructor(
    private readonly context: GraphqlContext,
    private readonly args: PointsArguments,
    private readonly foundMeasurements: Set<string>,
  ) {
    this.printing = context.ctx.printOptions(args);
    this.range = readRange(args, this.printing.clock);
    this.order = args.order ?? 'asc';
    this.limit = args.limit ?? Infinity;
  }

  async read(paths: string[]): Promise<(Point[] | Error)[]> {
    for (const path of paths) this.found.set(path, []);
    if (this.args.where === undefined && this.args.maxPoints === undefined) await this.inRounds(paths);
    else await this.inOneGo(paths);
    return paths.map((path) => this.found.get(path) ?? []);
  }

  private async inRounds(paths: string[]): Promise<void> {
    for (let rows = this.limit; this.range; rows *= GROWTH) {
      const short = paths.filter((path) => this.unfinished(path));
      if (short.length === 0) break;
      const most = Math.max(this.limit, Math.floor(MAX_ROUND_CELLS / short.length));
      this.range = await this.round(short, this.range, Math.min(rows, most));
    }
  }

  /** Filtered or thinned points cannot be read in rounds, so this reads until every series has enough. */
  private async inOneGo(paths: string[]): Promise<void> {
    const { ctx } = this.context;
    const { start, end, where, order, maxPoints } = this.args;
    this.markUnreadable(paths, (await lookUpTypes(ctx.client, paths, ctx.deadline)).keys());
    const read = { ctx, clock: this.printing.clock, foundMeasurements: this.foundMeasurements };
    const result = await readRaw(read, paths, { start, end, where, order, maxPoints });
    const names = result.columns.map(({ name }) => name);
    for await (const batch of result.batches) {
      if (where === undefined) this.take(names, batch);
      else this.takeByDevice(names, batch);
      this.rowsRead += batch.rowCount;
      if (!paths.some((path) => this.unfinished(path))) return;
    }
  }

  private markUnreadable(paths: string[], found: Iterable<string>): void {
    const readable = new Set(found);
    for (const path of paths) if (!readable.has(path)) this.found.set(path, unreadable(path));
  }

  /** The points of a series that still needs more, or else undefined. */
  private unfinished(path: string): Point[] | undefined {
    const points = this.found.get(path);
    return Array.isArray(points) && points.length < this.limit ? points : undefined;
  }

  /** Resolves to the part of the range that is left for another round. */
  private async round(paths: string[], range: TimeRange, rows: number): Promise<TimeRange | undefined> {
    const { client, deadline } = this.context.ctx;
    const request = { ...range, order: this.order, limit: rows < Infinity ? rows : undefined };
    const result = await queryRaw(client, paths, request, deadline);
    const names = result.columns.map(({ name }) => name);
    this.markUnreadable(paths, names);
    let [left, last] = [rows, 0n];
    for await (const batch of result.batches) {
      this.take(names, batch);
      this.rowsRead += batch.rowCount;
      left -= batch.rowCount;
      last = batch.columns[0].values[batch.rowCount - 1] as bigint;
      if (!paths.some((path) => this.unfinished(path))) return undefined;
    }
    if (left > 0) return undefined;
    if (this.order === 'desc') return { start: range.start, end: last };
    return last === INT64_MAX ? undefined : { start: last + 1n, end: range.end };
  }

  private take(names: string[], { rowCount, columns }: Batch): void {
    columns.forEach((column, at) => {
      const points = this.unfinished(names[at]);
      for (let row = 0; points && row < rowCount && points.length < this.limit; row++)
        if (!column.nulls?.[row]) points.push(this.pointAt(columns[0], column, row));
    });
  }

  /** The columns are the time, the device and the measurements. */
  private takeByDevice(names: string[], { rowCount, columns }: Batch): void {
    for (let row = 0; row < rowCount; row++)
      for (let at = 2; at < columns.length; at++)
        if (!columns[at].nulls?.[row])
          this.unfinished(`${columns[1].values[row] as string}.${names[at]}`)?.push(
            this.pointAt(columns[0], columns[at], row),
          );
  }

  private pointAt(times: ResultColumn, values: ResultColumn, row: number): Point {
    const value = cellToJson(cellAt(values, row), typeAt(values, row), this.printing);
    const text = typeof value === 'string' ? value.length : 0;
    this.context.budget.spend(CELLS_PER_POINT, text);
    return { time: timeToJson(times.values[row] as bigint, this.printing), value };
  }
}
