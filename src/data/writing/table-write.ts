import { LRUCache } from 'lru-cache';
import { invalid, show } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { TableDraft } from '../../formats/draft.js';
import { columnOf, createColumn } from '../../iotdb/batch.js';
import { type ColumnCategory, insertIntoTable } from '../../iotdb/calls/inserts.js';
import type { Client } from '../../iotdb/client.js';
import type { Deadline } from '../../iotdb/deadline.js';
import type { TableScope } from '../../iotdb/session.js';
import { hasStatus, STATUS, StatusError } from '../../iotdb/statuses.js';
import {
  inTimeOrder,
  onlyColumns,
  type Piece,
  pointsIn,
  splitToFit,
  takeRows,
} from '../../iotdb/write/pieces.js';
import { isRefusal, Salvage } from '../../iotdb/write/salvage.js';
import { withoutNullAttributes } from '../../iotdb/write/table-rows.js';
import { runInTurns, type Steps } from '../../runtime/turns.js';
import type { DataContext } from '../data-context.js';
import { tableScope } from '../table-scope.js';
import { findTable, type TableColumn } from '../tables/describe.js';
import { type Stored, storedOf } from './outcome.js';
import { Plan } from './plan.js';
import { boundsOf, checkTimes, explainRefusal } from './refusals.js';

/** The calls of a write. Attributes that have nulls are sent apart from their rows. */
interface Calls {
  rows: Piece[];
  attributes: Piece[];
}

const REMEMBERED_COLUMNS = 50_000;
const tablesByClient = new WeakMap<Client, LRUCache<string, TableColumn[]>>();

/** The columns that one account has seen, by database and table. Any may be out of date. */
function rememberedTables(client: Client): LRUCache<string, TableColumn[]> {
  const tables =
    tablesByClient.get(client) ??
    new LRUCache({ maxSize: REMEMBERED_COLUMNS, sizeCalculation: ({ length }) => length + 1 });
  tablesByClient.set(client, tables);
  return tables;
}

/** One write to one table, from its drafts to its outcome. */
export class TableWrite {
  private readonly scope: TableScope;
  private readonly table: string;
  private readonly key: string;
  private readonly categories: Map<string, ColumnCategory>;
  private readonly plan: Plan;
  /** The table's columns, as last seen. A missing table has none. */
  private columns: TableColumn[];
  /** Whether some of the rows may be stored by now. */
  private begun = false;

  constructor(
    private readonly ctx: DataContext,
    private readonly drafts: TableDraft[],
    private readonly deadline: Deadline,
  ) {
    const [{ database, table, columns }] = drafts;
    this.scope = tableScope(ctx, database);
    this.table = table;
    this.key = `${this.scope.database}.${table}`;
    this.categories = new Map(columns.map(({ source, category }) => [source.measurement, category]));
    this.plan = new Plan(ctx);
    this.columns = rememberedTables(ctx.client).get(this.key) ?? [];
  }

  async write(): Promise<Stored> {
    const drafts = this.drafts.map(({ table: device, times, rows, columns }) => ({
      device,
      times,
      rows,
      index: 0,
      columns: columns.map(({ source }) => source),
    }));
    const types = new Map(
      this.columns.flatMap(({ name, category, dataType }) =>
        this.categories.get(name) === category ? [[name, dataType] as const] : [],
      ),
    );
    const doubtful = await runInTurns(this.plan.begin(drafts, () => types));
    const hasField = this.drafts[0].columns.some(
      ({ category, source }) => category === 'FIELD' && source.guess(),
    );
    try {
      return (
        (doubtful.size === 0 && hasField ? await this.writeAsRemembered() : undefined) ??
        (await this.writeAsDescribed())
      );
    } catch (error) {
      // Nothing is stored in a database that is missing, whatever was sent before.
      if (error instanceof GatewayError && error.code === 'NOT_FOUND') throw error;
      if (this.begun && error instanceof GatewayError && (error.status < 500 || isTypeMismatch(error)))
        throw new GatewayError(
          'OUTCOME_UNKNOWN',
          `Part of the rows may be stored, and sending them again is safe. The rest was refused: ${error.message}`,
          { iotdbCode: error.iotdbCode },
        );
      throw isRefusal(error) ? explainRefusal(error) : error;
    }
  }

  /** Gives nothing if the server objects, which is how the gateway learns that the table has changed. */
  private async writeAsRemembered(): Promise<Stored | undefined> {
    const { rows, attributes } = await this.prepareCalls();
    try {
      for (const call of [...rows, ...attributes]) await this.send(call);
    } catch (error) {
      if (error instanceof StatusError) return undefined;
      throw error;
    }
    return runInTurns(storedOf(rows.map(this.fieldsOf), 0, this.plan.rejections));
  }

  private async writeAsDescribed(): Promise<Stored> {
    await this.settle(!this.begun);
    let calls = await this.prepareCalls();
    const newest = calls.rows.at(-1);
    if (
      newest &&
      this.plan.forNewSeries.some(({ measurement }) => this.categoryOf(measurement) === 'FIELD')
    ) {
      await this.createColumns(newest);
      await this.settle(false);
      calls = await this.prepareCalls();
    }
    let lost = 0;
    for (const call of calls.rows) lost += await this.storeUnlessExpired(call);
    for (const call of calls.attributes)
      await this.send(call).catch((error: unknown) => {
        if (!hasStatus(error, STATUS.outOfTtl)) throw error;
      });
    return runInTurns(storedOf(calls.rows.map(this.fieldsOf), lost, this.plan.rejections));
  }

  /** Asks for the table's columns, and builds every value as the type of its column. */
  private async settle(strict: boolean): Promise<void> {
    const { ctx, plan, table, deadline } = this;
    rememberedTables(ctx.client).delete(this.key);
    this.columns =
      (await findTable(ctx, this.drafts[0].database, table, { lane: 'write', deadline }))?.columns ?? [];
    rememberedTables(ctx.client).set(this.key, this.columns);
    this.checkCategories();
    const types = new Map(this.columns.map(({ name, dataType }) => [`${table}.${name}`, dataType]));
    await runInTurns(plan.settle(await runInTurns(plan.bySeries()), types, strict));
  }

  private checkCategories(): void {
    const actual = new Map(this.columns.map(({ name, category }) => [name, category]));
    if (actual.size === 0) actual.set('time', 'TIME');
    const errors = [...this.categories].flatMap(([name, category], at) => {
      if (actual.get(name) === 'TIME')
        throw invalid(
          `/columns/${at}/name`,
          `${show(name)} is the table's time column, whose values go in "timestamps"`,
        );
      if ((actual.get(name) ?? category) === category) return [];
      const detail = `the table has ${show(name)} as ${actual.get(name)}, not as ${category}`;
      return [{ pointer: `/columns/${at}/category`, detail }];
    });
    if (errors.length > 0)
      throw new GatewayError('REFUSED', `Nothing was written: ${errors[0].detail}`, { errors });
  }

  /** All calls are made ready first, so that a row that is too large or too late stops the write before it begins. */
  private async prepareCalls(): Promise<Calls> {
    const calls = await runInTurns(this.splitIntoCalls());
    await checkTimes(this.ctx.client, boundsOf(calls.rows), this.deadline);
    return calls;
  }

  private *splitIntoCalls(): Steps<Calls> {
    const { maxFrameBytes } = this.ctx.client.server;
    const calls: Calls = { rows: [], attributes: [] };
    for (const piece of yield* this.plan.pieces()) {
      if (piece.times.length === 0) continue;
      const { rows, attributes } = withoutNullAttributes(inTimeOrder(piece), this.categoryOf);
      calls.rows.push(...(yield* splitToFit([this.withField(rows)], maxFrameBytes, 'table')));
      const field = rows.measurements.findIndex((name) => this.categoryOf(name) === 'FIELD');
      const own =
        field < 0 ? undefined : { name: rows.measurements[field], dataType: rows.columns[field].type };
      calls.attributes.push(
        ...(yield* splitToFit(
          attributes.map((each) => this.withField(each, own)),
          maxFrameBytes,
          'table',
        )),
      );
    }
    return calls;
  }

  /**
   * Adds a field of only nulls, which erases nothing, to a piece that needs one. Newer servers refuse rows
   * without a field, and older ones answer 200 to rows that have no tag either, and drop them.
   */
  private withField(piece: Piece, preferred?: Pick<TableColumn, 'name' | 'dataType'>): Piece {
    const has = (category: ColumnCategory) =>
      piece.measurements.some((name) => this.categoryOf(name) === category);
    const { tableWritesNeedField } = this.ctx.client.server.capabilities;
    if (has('FIELD') || (has('TAG') && !tableWritesNeedField)) return piece;
    const field = preferred ?? this.columns.find(({ category }) => category === 'FIELD');
    if (!field || [...this.categories.values()].every((category) => category === 'ATTRIBUTE'))
      throw invalid(
        '/columns',
        tableWritesNeedField && has('TAG')
          ? 'needs a field, since this IoTDB stores no rows in a table without one. Its values may be null if it has a dataType'
          : 'needs a tag, or a field that has a type or a value',
      );
    const column = createColumn(field.dataType, piece.times.length);
    column.nulls = new Uint8Array(piece.times.length).fill(1);
    return {
      ...piece,
      measurements: [...piece.measurements, field.name],
      columns: [...piece.columns, column],
    };
  }

  /** Sends the newest row without its values. Another writer may still be the first to give a column its type. */
  private async createColumns(piece: Piece): Promise<void> {
    const row = takeRows(
      onlyColumns(piece, (name) => this.categoryOf(name) !== 'ATTRIBUTE'),
      [piece.times.length - 1],
    );
    const columns = row.columns.map((column, at) =>
      this.categoryOf(row.measurements[at]) === 'TAG' ? column : columnOf(column.type, [null]),
    );
    await this.insert({ ...row, columns }).catch((error: unknown) => {
      if (!hasStatus(error, STATUS.outOfTtl) && !isTypeMismatch(error)) throw error;
    });
  }

  /** Returns how many points were older than the table's TTL. */
  private async storeUnlessExpired(call: Piece): Promise<number> {
    const send = async (pieces: Piece[]) => {
      for (const piece of pieces)
        await this.send(piece).catch((error: unknown) => {
          if (!isRefusal(error) || hasStatus(error, STATUS.outOfTtl)) throw error;
          // The salvage would narrow any other refusal down by leaving out tags, so it must not see one.
          const { code, message, iotdbCode } = explainRefusal(error);
          throw new GatewayError(code, message, { iotdbCode });
        });
    };
    const salvage = new Salvage(send, { anyAlignment: false, parsedByServer: false });
    await salvage.store([call]);
    const { rejections } = this.plan;
    let lost = 0;
    for (const { piece, error } of salvage.losses) {
      const fields = this.fieldsOf(piece);
      rejections.addLoss({ piece: fields, error });
      lost += pointsIn([fields]);
      // A row without a field's value holds no point, but its loss has to show too.
      for (const row of piece.times.keys())
        if (fields.columns.every(({ nulls }) => nulls?.[row]))
          rejections.add(piece, 'time', row, error.message);
    }
    return lost;
  }

  private async send(piece: Piece): Promise<void> {
    try {
      await this.insert(piece);
      this.begun = true;
    } catch (error) {
      this.begun ||= isTypeMismatch(error) || hasStatus(error, STATUS.outOfTtl) || !isRefusal(error);
      throw error;
    }
  }

  private insert(piece: Piece): Promise<void> {
    return insertIntoTable(
      this.ctx.client,
      this.scope,
      piece,
      piece.measurements.map(this.categoryOf),
      this.deadline,
    );
  }

  /** The only column that the caller has not named is the field that `withField` adds. */
  private readonly categoryOf = (name: string) => this.categories.get(name) ?? 'FIELD';

  /** Tags and attributes are not points. */
  private readonly fieldsOf = (piece: Piece) =>
    onlyColumns(piece, (name) => this.categoryOf(name) === 'FIELD');
}

/** The server then stores the other columns. When there is no other field, newer servers fail to build their own message. */
function isTypeMismatch(error: unknown): boolean {
  return (
    error instanceof StatusError &&
    /Fail to insert measurements|"measurementSchemas" is null/.test(error.message)
  );
}
