import { Injectable } from '@nestjs/common';
import { tableScope } from '../../data/table-scope.js';
import {
  describeTable,
  noSuchTable,
  noSuchTableDatabase,
  readTableName,
} from '../../data/tables/describe.js';
import { quoteName, readName, type TableName, tableName } from '../../data/tables/names.js';
import { changeInTableModel, listInTableModel } from '../../data/tables/statements.js';
import { pageOf } from '../../dto/options.dto.js';
import { accepted } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { byText, readEach } from '../../formats/lists.js';
import { hasStatus, STATUS } from '../../iotdb/statuses.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { DatabasesService } from '../databases/databases.service.js';
import { listedTtl, ttlProperty } from '../retention/ttl.js';
import { checkAddable, columnDefinition, droppableColumn, readNewColumns } from './columns.js';
import type { Table, TableChanges, TableDetails, TableInput, TablePage } from './tables.dto.js';

/** The tables of a database by name, or undefined if there is no such database. */
async function tablesOf(ctx: RequestContext, database: string): Promise<Table[] | undefined> {
  try {
    const rows = await listInTableModel(ctx, `SHOW TABLES FROM ${quoteName(database)}`);
    return rows
      .map((row) => ({ database, name: row.TableName as string, ttl: listedTtl(row['TTL(ms)']) }))
      .sort(byText(({ name }) => name));
  } catch (error) {
    if (hasStatus(error, STATUS.databaseMissing)) return undefined;
    throw error;
  }
}

/** IoTDB has no transactions, so a failure has to say which of the earlier changes it leaves behind. */
async function alterOneByOne(ctx: RequestContext, table: TableName, changes: string[]): Promise<void> {
  for (const [done, change] of changes.entries())
    await changeInTableModel(ctx, `ALTER TABLE ${tableName(table)} ${change}`).catch((error: unknown) => {
      if (done === 0 || !(error instanceof GatewayError)) throw error;
      const made = changes.slice(0, done).join(', ');
      throw new GatewayError(error.code, `${change} failed: ${error.message}. Already done: ${made}`, {
        iotdbCode: error.iotdbCode,
      });
    });
}

@Injectable()
export class TablesService {
  constructor(private readonly databases: DatabasesService) {}

  async list(ctx: RequestContext, page: TablePage): Promise<Table[]> {
    if (page.database !== undefined) {
      const database = accepted(readName(page.database), '/database');
      const tables = await tablesOf(ctx, database);
      if (!tables) throw noSuchTableDatabase(database);
      return pageOf(tables, page);
    }
    const tables: Table[][] = [];
    for (const { name } of await this.databases.list(ctx, { model: 'table' }))
      tables.push((await tablesOf(ctx, name)) ?? []);
    return pageOf(tables.flat(), page);
  }

  async find(ctx: RequestContext, given: TableName): Promise<Table | undefined> {
    const { database, name } = readTableName(given.database, given.name);
    return (await tablesOf(ctx, database))?.find((table) => table.name === name);
  }

  async get(ctx: RequestContext, given: TableName): Promise<TableDetails> {
    const schema = await describeTable(ctx, given.database, given.name);
    const table = await this.find(ctx, schema);
    if (!table) throw noSuchTable(schema);
    return { database: table.database, name: table.name, ttl: table.ttl, columns: schema.columns };
  }

  async create(ctx: RequestContext, input: TableInput): Promise<TableDetails> {
    tableScope(ctx, input.database);
    const table = readTableName(input.database, accepted(readName(input.name), '/name'));
    const columns = readNewColumns(input.columns, '/columns').map(columnDefinition).join(', ');
    const properties = input.ttl === undefined ? '' : ` WITH (${ttlProperty(input.ttl)})`;
    await changeInTableModel(ctx, `CREATE TABLE ${tableName(table)} (${columns})${properties}`).catch(
      (error: unknown) => {
        throw hasStatus(error, STATUS.databaseMissing) ? noSuchTableDatabase(table.database) : error;
      },
    );
    return this.get(ctx, table);
  }

  /** Checks every change before it makes the first. */
  async update(ctx: RequestContext, given: TableName, changes: TableChanges): Promise<TableDetails> {
    const table = await describeTable(ctx, given.database, given.name);
    const dropped = readEach(changes.dropColumns ?? [], '/dropColumns', droppableColumn(table));
    const added = readNewColumns(changes.addColumns ?? [], '/addColumns');
    checkAddable(table, added, dropped);
    await alterOneByOne(ctx, table, [
      ...dropped.map((name) => `DROP COLUMN ${quoteName(name)}`),
      ...added.map((column) => `ADD COLUMN ${columnDefinition(column)}`),
      ...(changes.ttl === undefined ? [] : [`SET PROPERTIES ${ttlProperty(changes.ttl)}`]),
    ]);
    return this.get(ctx, table);
  }

  delete(ctx: RequestContext, { database, name }: TableName): Promise<void> {
    return changeInTableModel(ctx, `DROP TABLE ${tableName(readTableName(database, name))}`);
  }
}
