// The aggregate functions of both models: their types, and how to work them out from simpler ones.
import { GatewayError } from '../../errors/gateway-error.js';
import type { Cell, ColumnInfo } from '../../iotdb/batch.js';
import type { Aggregation } from '../../iotdb/calls/queries.js';
import type { DataType } from '../../iotdb/data-types.js';
import { compareCells, type Row } from './rows.js';

/** IoTDB's time for planning grows with the square of the columns. */
export const MAX_AGGREGATIONS = 20_000;

/** One column of an aggregation's result. */
export interface Aggregate extends ColumnInfo {
  type: DataType;
  aggregation: Aggregation;
  /** The series or columns that it sums up. */
  sources: string[];
  /** The gateway works it out from its parts, since IoTDB cannot or gets it wrong. */
  derived: boolean;
}

/** One function of one series or column, which IoTDB is asked for. */
export interface Part {
  aggregation: Aggregation;
  source: string;
}

/** The values of one window. That of an aggregate without any point there is undefined, but a COUNT is 0. */
export type WindowCells = (Cell | null | undefined)[];

const SAMPLE_SPREADS = ['STDDEV', 'STDDEV_SAMP', 'VARIANCE', 'VAR_SAMP'];
const SPREADS = [...SAMPLE_SPREADS, 'STDDEV_POP', 'VAR_POP'];
const ARITHMETIC = ['AVG', 'SUM', ...SPREADS];

export function isNumeric(type: DataType): boolean {
  return type === 'INT32' || type === 'INT64' || type === 'FLOAT' || type === 'DOUBLE';
}

export function measuresTime(aggregation: Aggregation): boolean {
  return aggregation === 'MIN_TIME' || aggregation === 'MAX_TIME' || aggregation === 'TIME_DURATION';
}

export function needsNumbers(aggregation: Aggregation): boolean {
  return aggregation === 'EXTREME' || ARITHMETIC.includes(aggregation);
}

export function resultType(aggregation: Aggregation, input: DataType): DataType {
  if (aggregation === 'COUNT' || aggregation === 'TIME_DURATION') return 'INT64';
  if (measuresTime(aggregation)) return 'TIMESTAMP';
  return ARITHMETIC.includes(aggregation) ? 'DOUBLE' : input;
}

export function checkAggregationCount(count: number): void {
  if (count <= MAX_AGGREGATIONS) return;
  const detail = `A request may ask for ${MAX_AGGREGATIONS} aggregations in all, and this one asks for ${count}`;
  throw new GatewayError('LIMIT_EXCEEDED', detail, { errors: [{ pointer: '/select', detail }] });
}

/** The functions from which a derived aggregate is worked out. */
function ingredientsOf(aggregation: Aggregation): Aggregation[] {
  if (SPREADS.includes(aggregation)) return ['COUNT', 'AVG', 'VAR_POP'];
  const lists: Partial<Record<Aggregation, Aggregation[]>> = {
    AVG: ['COUNT', 'SUM'],
    FIRST_VALUE: ['MIN_TIME', 'FIRST_VALUE'],
    LAST_VALUE: ['MAX_TIME', 'LAST_VALUE'],
    EXTREME: ['MIN_VALUE', 'MAX_VALUE'],
    TIME_DURATION: ['MIN_TIME', 'MAX_TIME'],
  };
  return lists[aggregation] ?? [aggregation];
}

/** The parts of one series or column in one window. */
type Summary = (aggregation: Aggregation) => Cell;

/** Works out an aggregate from the summaries of sources that have points. */
function derive(aggregation: Aggregation, summaries: Summary[]): Cell | null {
  const sum = (term: (summary: Summary) => number) => summaries.reduce((total, one) => total + term(one), 0);
  const countOf = (summary: Summary) => Number(summary('COUNT'));
  const best = (part: Aggregation, sign: 1 | -1) =>
    summaries.reduce((a, b) => (sign * compareCells(b(part), a(part)) > 0 ? b : a));
  const least = (part: Aggregation) => best(part, -1)(part);
  const most = (part: Aggregation) => best(part, 1)(part);
  switch (aggregation) {
    case 'COUNT':
      return BigInt(sum(countOf));
    case 'SUM':
      return sum((summary) => summary('SUM') as number);
    case 'AVG':
      return sum((summary) => summary('SUM') as number) / sum(countOf);
    case 'MIN_VALUE':
    case 'MIN_TIME':
      return least(aggregation);
    case 'MAX_VALUE':
    case 'MAX_TIME':
      return most(aggregation);
    case 'FIRST_VALUE':
      return best('MIN_TIME', -1)(aggregation);
    case 'LAST_VALUE':
      return best('MAX_TIME', 1)(aggregation);
    case 'EXTREME':
      return -(least('MIN_VALUE') as number) > (most('MAX_VALUE') as number)
        ? least('MIN_VALUE')
        : most('MAX_VALUE');
    case 'TIME_DURATION':
      return (most('MAX_TIME') as bigint) - (least('MIN_TIME') as bigint);
    case 'MODE':
      return summaries[0](aggregation);
    default: {
      const count = sum(countOf);
      const mean = sum((summary) => countOf(summary) * (summary('AVG') as number)) / count;
      const squares = sum(
        (summary) =>
          countOf(summary) * ((summary('VAR_POP') as number) + ((summary('AVG') as number) - mean) ** 2),
      );
      const divisor = SAMPLE_SPREADS.includes(aggregation) ? count - 1 : count;
      if (divisor === 0) return null;
      return aggregation.startsWith('STDDEV') ? Math.sqrt(squares / divisor) : squares / divisor;
    }
  }
}

/** The sources of one aggregate may have narrower types than it has. */
function widened(cell: Cell | null, type: DataType): Cell | null {
  if (cell === null) return null;
  return type === 'DOUBLE' ? Number(cell) : type === 'INT64' ? BigInt(cell as number | bigint) : cell;
}

/** Distinct parts in a fixed order, which is that of the cells in the rows that a model reads. */
class Parts {
  readonly list: Part[] = [];
  private readonly places = new Map<string, Partial<Record<Aggregation, number>>>();

  /** Adds the parts that are new, and gives the positions of all parts of this source. */
  add(source: string, aggregations: Aggregation[]): Partial<Record<Aggregation, number>> {
    const places = this.places.get(source) ?? {};
    this.places.set(source, places);
    for (const aggregation of aggregations)
      places[aggregation] ??= this.list.push({ aggregation, source }) - 1;
    return places;
  }
}

/** What to ask IoTDB for, and how to get the aggregates of one window from its answer. */
export interface AggregatePlan {
  parts: Part[];
  /**
   * Takes rows with a value for each part, where a missing one counts as null. Several rows are pieces of one
   * window, which only derived aggregates can put together.
   */
  cellsOf(...pieces: Row[]): WindowCells;
}

/** The functions that an aggregate needs of each of its sources. The first tells whether there are points. */
export function functionsOf({
  aggregation,
  derived,
}: Pick<Aggregate, 'aggregation' | 'derived'>): Aggregation[] {
  if (derived) return ingredientsOf(aggregation);
  // These are also null for a window with a single point.
  return SAMPLE_SPREADS.includes(aggregation) ? ['COUNT', aggregation] : [aggregation];
}

export function planAggregates(aggregates: Aggregate[]): AggregatePlan {
  const parts = new Parts();
  const readers = aggregates.map((aggregate) => {
    const { aggregation, type, sources, derived } = aggregate;
    const functions = functionsOf(aggregate);
    const places = sources.map((source) => parts.add(source, functions));
    return (pieces: Row[]) => {
      const summaries = pieces
        .flatMap((row) =>
          places.map(
            (place): Summary =>
              (part) =>
                row[place[part] as number] as Cell,
          ),
        )
        .filter((summary) => {
          const witness = summary(functions[0]) as Cell | null | undefined;
          return functions[0] === 'COUNT' ? Boolean(witness) : witness !== null && witness !== undefined;
        });
      if (summaries.length === 0) return aggregation === 'COUNT' ? 0n : undefined;
      return derived ? widened(derive(aggregation, summaries), type) : summaries[0](aggregation);
    };
  });
  return { parts: parts.list, cellsOf: (...pieces) => readers.map((reader) => reader(pieces)) };
}

function ofOnePoint(aggregation: Aggregation, time: bigint, value: Cell): Cell | null {
  if (aggregation === 'TIME_DURATION') return 0n;
  if (measuresTime(aggregation)) return time;
  if (SPREADS.includes(aggregation)) return SAMPLE_SPREADS.includes(aggregation) ? null : 0;
  return value;
}

/** The aggregates of a window that holds only the newest point of each. This is where `previous` starts. */
export function planNewestPoints(aggregates: Aggregate[]): AggregatePlan {
  const parts = new Parts();
  const readers = aggregates.map(({ aggregation, type, sources }) => {
    const places = (aggregation === 'COUNT' ? [] : sources).map(
      (source) => parts.add(source, ['MAX_TIME', 'LAST_VALUE']) as Record<Aggregation, number>,
    );
    return (row: Row) => {
      let newest: { time: bigint; value: Cell } | undefined;
      for (const place of places) {
        const time = row[place.MAX_TIME];
        if (typeof time === 'bigint' && !(newest && newest.time >= time))
          newest = { time, value: row[place.LAST_VALUE] as Cell };
      }
      return newest && widened(ofOnePoint(aggregation, newest.time, newest.value), type);
    };
  });
  return { parts: parts.list, cellsOf: (row) => readers.map((reader) => reader(row)) };
}
