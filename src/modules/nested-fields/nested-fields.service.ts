import { Injectable } from '@nestjs/common';
import { readAggregate } from '../../data/reading/tree/aggregate.js';
import { checkMeasurementsFound, readTreeWhere } from '../../data/reading/tree/filter.js';
import { SERIES_PER_RAW_QUERY } from '../../data/reading/tree/points.js';
import type { ValueOptions } from '../../dto/options.dto.js';
import { lastPoints } from '../../iotdb/calls/last.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { lookUpTypes } from '../../iotdb/series-types.js';
import type { GraphqlContext } from '../graphql/context.js';
import { Metrics } from '../../observability/metrics.js';
import { lastResult } from '../queries/last-result.js';
import type { QueryResult } from '../results/results.dto.js';
import { Results } from '../results/results.js';
import type { Timeseries } from '../timeseries/timeseries.dto.js';
import type { Point, PointsArguments, SeriesAggregateArguments } from './nested-fields.dto.js';
import { inParts } from './parts.js';
import { PointsReader } from './points.js';
import { unreadable } from './unreadable.js';

const SERIES_PER_CALL = 1000;

const pathsOf = (series: readonly Timeseries[]) => series.map(({ path }) => path);

/** Whether IoTDB may have failed over a series' type. For some it has no proper status, and just fails. */
function isRefusal(error: unknown): error is GatewayError {
  if (!(error instanceof GatewayError) || error.iotdbCode === undefined) return false;
  return error.code === 'VALIDATION_FAILED' || error.code === 'IOTDB_ERROR';
}

/** The series are read in parts, and a name in `where` is unknown only if the devices of all parts lack it. */
async function withOneFilter<Answer>(
  where: unknown,
  readParts: (found: Set<string>) => Promise<Answer[]>,
): Promise<Answer[]> {
  const condition = readTreeWhere(where);
  const found = new Set<string>();
  const answers = await readParts(found);
  if (condition && answers.some((answer) => !(answer instanceof Error)))
    checkMeasurementsFound(condition, found);
  return answers;
}

/** The data of many series at once. Each method answers in the order of its series. */
@Injectable()
export class NestedFieldsService {
  constructor(
    private readonly results: Results,
    private readonly metrics: Metrics,
  ) {}

  last(context: GraphqlContext, series: readonly Timeseries[], options: ValueOptions) {
    const { client, deadline } = context.ctx;
    return inParts(pathsOf(series), SERIES_PER_CALL, async (paths): Promise<(Point | null | Error)[]> => {
      const { rows } = await this.results.collectCells(context, options, async () =>
        lastResult(await lastPoints(client, paths, undefined, deadline)),
      );
      const points = new Map(rows.map(([time, path, value]) => [path, { time, value }]));
      const silent = paths.filter((path) => !points.has(path));
      const readable = await lookUpTypes(client, silent, deadline);
      return paths.map((path) => points.get(path) ?? (readable.has(path) ? null : unreadable(path)));
    });
  }

  points(context: GraphqlContext, series: readonly Timeseries[], args: PointsArguments) {
    return withOneFilter(args.where, (found) =>
      inParts(pathsOf(series), SERIES_PER_RAW_QUERY, async (paths) => {
        const reader = new PointsReader(context, args, found);
        const points = await reader.read(paths);
        this.metrics.rowsRead.inc(reader.rowsRead);
        return points;
      }),
    );
  }

  aggregate(context: GraphqlContext, series: readonly Timeseries[], args: SeriesAggregateArguments) {
    return withOneFilter(args.where, (found) =>
      inParts(series, SERIES_PER_CALL, (part) => this.aggregateOrSplit(context, part, args, found)),
    );
  }

  /** The server refuses a whole call for one series of the wrong type, so then each type is asked for alone. */
  private async aggregateOrSplit(
    context: GraphqlContext,
    series: Timeseries[],
    args: SeriesAggregateArguments,
    found: Set<string>,
  ): Promise<(QueryResult | Error)[]> {
    try {
      return await this.aggregateTogether(context, pathsOf(series), args, found);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      const types = new Set(series.map(({ dataType }) => dataType));
      if (types.size === 1) return series.map(() => error);
      const answers = new Map<Timeseries, QueryResult | Error>();
      for (const type of types) {
        const alike = series.filter(({ dataType }) => dataType === type);
        (await this.aggregateOrSplit(context, alike, args, found)).forEach((one, at) =>
          answers.set(alike[at], one),
        );
      }
      return series.map((one) => answers.get(one) ?? error);
    }
  }

  private async aggregateTogether(
    context: GraphqlContext,
    paths: string[],
    args: SeriesAggregateArguments,
    foundMeasurements: Set<string>,
  ) {
    const functions = [...new Set(args.aggregations)];
    const select = paths.map((path) => ({ path, aggregations: functions }));
    const { columns, rows } = await this.results.collectCells(context, args, (read) =>
      readAggregate({ ...read, foundMeasurements }, select, args),
    );
    const places = new Map(columns.map(({ name }, at) => [name, at]));
    const time = args.interval === undefined ? [] : [0];
    return paths.map((path) => {
      const own = args.aggregations.map((aggregation) => places.get(`${aggregation}(${path})`));
      if (!own.every((at) => at !== undefined)) return unreadable(path);
      const picked = [...time, ...own];
      // The times and any repeated function were collected once, but are handed out each time.
      context.budget.spend(rows.length * (picked.length - functions.length));
      const pick = <T>(cells: T[]) => picked.map((at) => cells[at]);
      return { columns: pick(columns), rows: rows.map(pick), rowCount: rows.length };
    });
  }
}
