import { type Column, columnOf } from '../../iotdb/batch.js';
import { type ColumnCategory, insertIntoTable } from '../../iotdb/calls/inserts.js';
import { queryRows } from '../../iotdb/calls/queries.js';
import type { Client } from '../../iotdb/client.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { Deadline } from '../../iotdb/deadline.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { Faults, show } from '../../errors/faults.js';
import type { TableScope } from '../../iotdb/session.js';
import { hasStatus, STATUS } from '../../iotdb/statuses.js';
import { type Piece, inTimeOrder, pointsIn, takeRows } from '../../iotdb/write/pieces.js';
import { isRefusal, type Loss, Salvage } from '../../iotdb/write/salvage.js';
import { onlyColumns, splitByRows, withoutNullAttributes } from '../../iotdb/write/table-rows.js';
import { convertColumn } from './convert.js';
import { Rejections } from './outcome.js';
import { explainRefusal } from './delivery.js';
import type { TableDraft } from '../../formats/draft.js';

const TABLE_MISSING = 550;

const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;

/**
 * One write to one table. The server would round a value into a column of another type and answer 200, so
 * the columns are looked up each time, and every value is sent as its column's own type.
 */
export class TableWrite {
  readonly rejections = new Rejections();
  /** The fields of what was sent: tags and attributes are not points. */
  readonly sent: Piece[] = [];
  lost = 0;
  private readonly categories: Map<string, ColumnCategory>;
  private begun = false;

  constructor(
    private readonly client: Client,
    private readonly scope: TableScope,
    private readonly draft: TableDraft,
    private readonly deadline: Deadline,
  ) {
    this.categories = new Map(draft.columns.map(({ source, category }) => [source.measurement, category]));
  }

  async run(): Promise<void> {
    let types = await this.lookUpTypes();
    const { rows, attributes } = withoutNullAttributes(inTimeOrder(this.build(types)), this.categoryOf);
    if (rows.times.length === 0) return;
    const split = (piece: Piece) => splitByRows(piece, this.client.server.maxFrameBytes);
    // All is split first, so that a row that is too large stops the write before it begins.
    const [calls, attributeCalls] = [split(rows), attributes.flatMap(split)];
    const hasNewFields = this.fieldsOf(rows).measurements.some((name) => !types.has(name));
    if (hasNewFields || calls.length > 1) await this.announce(rows);
    if (hasNewFields) types = await this.lookUpTypes();
    // A wider type takes more room.
    for (const call of calls) for (const part of split(this.convert(call, types))) await this.store(part);
    for (const call of attributeCalls) await this.sendOrExpire([call]).catch(unlessExpired);
  }

  private readonly categoryOf = (name: string) => this.categories.get(name) as ColumnCategory;

  /** The types of the table's columns; none if it is missing. */
  private async lookUpTypes(): Promise<Map<string, DataType>> {
    const { client, scope, draft, deadline } = this;
    const options = { table: scope, lane: 'write' } as const;
    const rows = await queryRows(client, `DESCRIBE ${quoted(draft.table)}`, deadline, options).catch(
      (error: unknown) => {
        if (hasStatus(error, TABLE_MISSING)) return [];
        if (!hasStatus(error, STATUS.databaseMissing)) throw error;
        throw new GatewayError(
          'NOT_FOUND',
          `The table model has no database ${show(scope.database)}; run CREATE DATABASE in the table dialect first`,
        );
      },
    );
    const categories = new Map(rows.map((row) => [row.ColumnName, row.Category as string]));
    const errors = draft.columns.flatMap(({ category, source: { measurement } }, at) => {
      const actual = categories.get(measurement) ?? category;
      return actual === category
        ? []
        : [
            {
              pointer: `/columns/${at}/category`,
              detail: `the table has ${show(measurement)} as ${actual}, not as ${category}`,
            },
          ];
    });
    if (errors.length > 0)
      throw new GatewayError('REFUSED', `Nothing was written: ${errors[0].detail}`, { errors });
    return new Map(rows.map((row) => [row.ColumnName as string, row.DataType as DataType]));
  }

  private build(types: Map<string, DataType>): Piece {
    const { table, times } = this.draft;
    const piece: Piece = { origin: 0, device: table, times, measurements: [], columns: [] };
    const faults = new Faults();
    for (const { source } of this.draft.columns) {
      const type = source.stated ?? types.get(source.measurement) ?? source.guess();
      if (!type) continue;
      piece.measurements.push(source.measurement);
      piece.columns.push(
        source.build(type, (row, detail) => {
          faults.add(source.locate(row), detail);
        }),
      );
    }
    // The server answers 200 to rows without columns, and drops them.
    if (times.length > 0 && piece.measurements.every((name) => this.categoryOf(name) === 'ATTRIBUTE'))
      faults.add('/columns', 'needs a tag, or a field that has a type or a value');
    faults.throwIfAny();
    return piece;
  }

  /**
   * Sends the newest row without its values. That creates the missing columns, whose types another writer
   * may yet decide first, and has the server check the highest time before any value is stored.
   */
  private async announce(piece: Piece): Promise<void> {
    const row = takeRows(
      onlyColumns(piece, (name) => this.categoryOf(name) !== 'ATTRIBUTE'),
      [piece.times.length - 1],
    );
    const columns = row.columns.map((column, at) =>
      this.categoryOf(row.measurements[at]) === 'TAG' ? column : columnOf(column.type, [null]),
    );
    await this.insert({ ...row, columns }).catch((error: unknown) => {
      if (hasStatus(error, STATUS.outOfTtl) || isTypeMismatch(error)) return;
      throw isRefusal(error) ? explainRefusal(error) : error;
    });
  }

  private convert(piece: Piece, types: Map<string, DataType>): Piece {
    const columns = piece.columns.map((column, at): Column => {
      const name = piece.measurements[at];
      return convertColumn(column, types.get(name) ?? column.type, (row, detail) => {
        this.rejections.add(0, piece.device, name, detail, piece.rows?.[row] ?? row);
      });
    });
    return { ...piece, columns };
  }

  private async store(piece: Piece): Promise<void> {
    const salvage = new Salvage((parts) => this.sendOrExpire(parts), {
      anyAlignment: false,
      parsedByServer: false,
    });
    await salvage.store([piece]);
    this.sent.push(this.fieldsOf(piece));
    for (const loss of salvage.losses) this.reject(loss);
  }

  /** Lets only expired rows reach the salvage, which would narrow any other refusal down by dropping tags. */
  private async sendOrExpire(pieces: Piece[]): Promise<void> {
    for (const piece of pieces) {
      const { begun } = this;
      this.begun = true;
      await this.insert(piece).catch((error: unknown) => {
        if (!isRefusal(error) || hasStatus(error, STATUS.outOfTtl)) throw error;
        if (begun || isTypeMismatch(error))
          throw new GatewayError(
            'OUTCOME_UNKNOWN',
            `Part of the rows may be stored, and sending them again is safe. IoTDB refused the rest: ${error.message}`,
            { iotdbCode: error.iotdbCode },
          );
        const { code, message, iotdbCode } = explainRefusal(error);
        throw new GatewayError(code, message, { iotdbCode });
      });
    }
  }

  private reject({ piece, error }: Loss): void {
    const fields = this.fieldsOf(piece);
    this.rejections.addLoss({ piece: fields, error });
    this.lost += pointsIn([fields]);
    // A row without a field's value holds no point, but its loss has to show too.
    for (const row of piece.times.keys())
      if (fields.columns.every(({ nulls }) => nulls?.[row]))
        this.rejections.add(0, piece.device, 'time', error.message, piece.rows?.[row] ?? row);
  }

  private fieldsOf(piece: Piece): Piece {
    return onlyColumns(piece, (name) => this.categoryOf(name) === 'FIELD');
  }

  private insert(piece: Piece): Promise<void> {
    return insertIntoTable(
      this.client,
      this.scope,
      piece,
      piece.measurements.map(this.categoryOf),
      this.deadline,
    );
  }
}

/** The server then stores the other columns. */
function isTypeMismatch(error: unknown): boolean {
  return (
    hasStatus(error, STATUS.metadataError) && (error as Error).message.includes('Fail to insert measurements')
  );
}

function unlessExpired(error: unknown): void {
  if (!hasStatus(error, STATUS.outOfTtl)) throw error;
}
