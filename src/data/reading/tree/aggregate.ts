import { invalid } from '../../../errors/faults.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import type { ColumnInfo, Result } from '../../../iotdb/batch.js';
import { type Aggregation, queryAggregation } from '../../../iotdb/calls/queries.js';
import type { DataType } from '../../../iotdb/data-types.js';
import { narrowEach, NO_SERIES } from '../../path-scope/enforce.js';
import {
  type Aggregate,
  type AggregatePlan,
  checkAggregationCount,
  functionsOf,
  planAggregates,
  planNewestPoints,
} from '../aggregations.js';
import { checkFillHasWindows, type Fill, planFill, type Window } from '../fill.js';
import { deadlineOf, type Read, type ReadResult } from '../read.js';
import { allOf, project, resultOfRows, type Rows } from '../rows.js';
import { readTimeline, type Timeline, type WindowsInput, windowStarts } from '../windows.js';
import { withDeviceHints } from './device-hints.js';
import { type Filter, planFilter, readTreeWhere } from './filter.js';
import { byLevels, byTags, type Grouping, type TagValues, ungrouped } from './groups.js';
import { filteredParts, type Selection, unfilteredParts } from './parts.js';

export interface AggregateInput extends WindowsInput {
  where?: unknown;
  fill?: Fill;
  groupBy?: { levels?: number[]; tags?: string[] };
}

export interface Selected {
  path: string;
  aggregations: Aggregation[];
}

/** Finds the values of `tags` for the series that `patterns` match. */
export type TagLookup = (patterns: string[], series: string[], tags: string[]) => Promise<TagValues>;

const TIME: ColumnInfo = { name: 'Time', type: 'TIMESTAMP' };

/** The call is encoded without a pause, and repeats a path for each of its functions. */
const MAX_PATH_CHARACTERS = 2_000_000;

/** The server gives MIN_TIME and MAX_TIME as INT64, but they are times and follow the caller's unit and format. */
function withTimeType(column: ColumnInfo): ColumnInfo {
  return /^(?:MIN|MAX)_TIME\(/.test(column.name) ? { ...column, type: 'TIMESTAMP' } : column;
}

/** The function and the series of a column such as `AVG(root.plant.pump1.rpm)`. */
function readColumnName(name: string): { aggregation: Aggregation; path: string } {
  const bracket = name.indexOf('(');
  return { aggregation: name.slice(0, bracket) as Aggregation, path: name.slice(bracket + 1, -1) };
}

function checkPathCharacters(select: Selection[]): void {
  if (select.reduce((sum, { path }) => sum + path.length, 0) <= MAX_PATH_CHARACTERS) return;
  const detail = `The paths of all aggregations together may have ${MAX_PATH_CHARACTERS} characters; use a pattern, or ask for fewer`;
  throw new GatewayError('LIMIT_EXCEEDED', detail, { errors: [{ pointer: '/select', detail }] });
}

function checkCombination(functions: Aggregation[], input: AggregateInput, { runs }: Timeline): void {
  checkFillHasWindows(input);
  if (functions.includes('TIME_DURATION') && runs?.some((run) => run.slidingStep < run.interval))
    throw invalid('/slidingStep', 'TIME_DURATION cannot be used with windows that overlap');
  if (!input.groupBy) return;
  if (!input.groupBy.levels === !input.groupBy.tags)
    throw invalid('/groupBy', 'needs either "levels" or "tags"');
  if (functions.includes('MODE')) throw invalid('/groupBy', 'cannot combine the MODE of several series');
}

/** An aggregation that takes more than IoTDB's one call for it. */
class Aggregator {
  private filter: Filter | undefined;
  /** The type of each series. It is known once `describe` has run. */
  readonly types = new Map<string, DataType>();

  constructor(
    private readonly read: Read,
    private readonly select: Selection[],
    private readonly input: AggregateInput,
    private readonly timeline: Timeline,
  ) {}

  async open(patterns: string[], lookUpTags: TagLookup): Promise<Result> {
    const condition = readTreeWhere(this.input.where);
    const aggregates = await this.describe();
    this.filter = condition && (await planFilter(this.read, patterns, this.types, condition));
    const grouping = await this.group(aggregates, lookUpTags);
    const timed = this.timeline.runs !== undefined;
    const rows = grouping.arrange(this.rows(grouping.aggregates), timed);
    return resultOfRows(timed ? [TIME, ...grouping.columns] : grouping.columns, rows);
  }

  /** The header of a query over no time names the series and the types, and refuses what cannot be done. */
  private async describe(): Promise<Aggregate[]> {
    const headerOf = async (select: Selection[]) => {
      const request = { select, start: 0n, end: 0n };
      const result = await queryAggregation(this.read.ctx.client, request, deadlineOf(this.read));
      result.close();
      // Where no series matches, the header has a time column and nothing else.
      return result.columns
        .filter(({ name }) => name !== TIME.name)
        .map((column) => ({ ...withTimeType(column), ...readColumnName(column.name) }));
    };
    const columns = await headerOf(this.select);
    checkAggregationCount(columns.length);
    for (const { path, type } of await headerOf(this.selecting(() => ['LAST_VALUE'])))
      this.types.set(path, type as DataType);
    return columns.map(({ name, type, aggregation, path }) => ({
      name,
      type: type as DataType,
      aggregation,
      sources: [path],
      derived: aggregation === 'TIME_DURATION',
    }));
  }

  private async group(aggregates: Aggregate[], lookUpTags: TagLookup): Promise<Grouping> {
    const { levels, tags } = this.input.groupBy ?? {};
    if (levels) return byLevels(aggregates, levels);
    if (!tags) return ungrouped(aggregates);
    const patterns = [...new Set(this.select.map(({ path }) => path))];
    return byTags(aggregates, tags, await lookUpTags(patterns, [...this.types.keys()], tags));
  }

  /** The request's patterns with other functions. */
  private selecting(functions: (aggregation: Aggregation) => Aggregation[]): Selection[] {
    const all = this.select.flatMap(({ path, aggregation: given }) =>
      functions(given).map((aggregation) => [`${aggregation}(${path})`, { path, aggregation }] as const),
    );
    return [...new Map(all).values()];
  }

  private partsOf({ parts }: AggregatePlan, functions: (aggregation: Aggregation) => Aggregation[]) {
    return this.filter
      ? filteredParts(this.read, parts, this.filter)
      : unfilteredParts(this.read, parts, this.selecting(functions));
  }

  private async *rows(aggregates: Aggregate[]): Rows {
    if (aggregates.length === 0) return;
    const { range, runs } = this.timeline;
    const { fill, groupBy } = this.input;
    const plan = planAggregates(aggregates);
    const isDerived = (aggregation: Aggregation) => groupBy !== undefined || aggregation === 'TIME_DURATION';
    const parts = this.partsOf(plan, (aggregation) =>
      functionsOf({ aggregation, derived: isDerived(aggregation) }),
    )(range, runs);
    if (!runs) {
      for await (const row of parts) yield plan.cellsOf(row).map((cell) => cell ?? null);
      return;
    }
    const filler = planFill(fill, aggregates, runs, this.read.clock);
    const before = fill === 'previous' ? await this.newestBefore(aggregates, runs[0].start) : undefined;
    const starts = windowStarts(runs);
    async function* windows(): AsyncGenerator<Window> {
      for await (const row of parts) yield { time: starts.next().value as bigint, cells: plan.cellsOf(row) };
    }
    yield* filler(windows(), before);
  }

  private async newestBefore(aggregates: Aggregate[], end: bigint) {
    const plan = planNewestPoints(aggregates);
    if (plan.parts.length === 0) return undefined;
    const [row] = await allOf(this.partsOf(plan, () => ['MAX_TIME', 'LAST_VALUE'])({ end }));
    return plan.cellsOf(row);
  }
}

async function inOneCall(read: Read, select: Selection[], { range, runs }: Timeline): Promise<Result> {
  const request = { select, ...(runs?.[0] ?? range) };
  const result = await queryAggregation(read.ctx.client, request, deadlineOf(read), read);
  return project(result, result.columns.map(withTimeType));
}

/** IoTDB refuses a function that does not fit a series' type, in words that do not say whose fault it is. */
function asCallersFault(error: unknown): unknown {
  if (!(error instanceof GatewayError)) return error;
  if (error.code !== 'INVALID_SQL' && !/Unsupported data type/i.test(error.message)) return error;
  return new GatewayError('VALIDATION_FAILED', `IoTDB cannot aggregate this: ${error.message}`, {
    iotdbCode: error.iotdbCode,
  });
}

/** Aggregates over all time, a range, or windows. Columns are named like `AVG(root.plant.pump1.rpm)`. */
export async function readAggregate(
  read: Read,
  selected: Selected[],
  input: AggregateInput,
  lookUpTags: TagLookup = () => Promise.reject(new Error('grouping by tags needs a lookup')),
): Promise<ReadResult> {
  const functions = selected.flatMap(({ aggregations }) => aggregations);
  checkAggregationCount(functions.length);
  const timeline = await readTimeline(input, read.clock, read.ctx.settings.maxWindows);
  checkCombination(functions, input, timeline);
  const patterns = selected.map(({ path }) => path);
  const select = (await narrowEach(read.ctx, patterns)).flatMap((paths, at) =>
    selected[at].aggregations.flatMap((aggregation) => paths.map((path) => ({ path, aggregation }))),
  );
  checkPathCharacters(select);
  if (select.length === 0) select.push({ path: NO_SERIES, aggregation: 'COUNT' });

  const [run, ...otherRuns] = timeline.runs ?? [undefined];
  const isEven =
    !run || (otherRuns.length === 0 && run.start + BigInt(run.count) * run.slidingStep >= run.end);
  // The TIME_DURATION of IoTDB 1.3 fails on aligned series with gaps, so the gateway works it out.
  const isPlain =
    isEven &&
    !functions.includes('TIME_DURATION') &&
    [input.where, input.fill, input.groupBy].every((field) => field === undefined);
  const aggregator = new Aggregator(read, select, input, timeline);
  try {
    return await withDeviceHints(
      read,
      patterns,
      () => (isPlain ? inOneCall(read, select, timeline) : aggregator.open(patterns, lookUpTags)),
      ({ columns }) =>
        isPlain
          ? columns.slice(run ? 1 : 0).map(({ name }) => readColumnName(name).path)
          : [...aggregator.types.keys()],
    );
  } catch (error) {
    throw asCallersFault(error);
  }
}
