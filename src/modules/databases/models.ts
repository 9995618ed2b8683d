import { outsideScope } from '../../data/path-scope/path-scope.js';
import { quoteName, readName } from '../../data/tables/names.js';
import { changeInTableModel, listInTableModel } from '../../data/tables/statements.js';
import { invalid, Refusal } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { LISTING_PAGE_ROWS, queryRows } from '../../iotdb/calls/queries.js';
import type { NamedRow } from '../../iotdb/calls/rows.js';
import { createDatabase, deleteDatabases } from '../../iotdb/calls/schema.js';
import { type PathInput, readDatabaseName, sqlPath } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { type TtlInput, ttlProperty } from '../retention/ttl.js';

export type Model = 'tree' | 'table';

/** What differs between the databases of IoTDB's two data models. */
interface DatabaseModel {
  readName: (given: PathInput) => string | Refusal;
  /** Gives at least the database `name`, if it is visible. The server's own databases show only by name. */
  list: (ctx: RequestContext, name?: string) => Promise<NamedRow[]>;
  create: (ctx: RequestContext, name: string, ttl?: TtlInput) => Promise<void>;
  delete: (ctx: RequestContext, names: string[]) => Promise<void>;
}

const tree: DatabaseModel = {
  readName: readDatabaseName,
  async list({ client, deadline, paths }, name) {
    if (name !== undefined && !paths.showsNode(name)) throw outsideScope(name);
    const sql = `SHOW DATABASES ${name === undefined ? '' : sqlPath(name)}`;
    const rows = await queryRows(client, sql, deadline, { pageRows: LISTING_PAGE_ROWS });
    return rows.filter((row) => paths.showsNode(row.Database as string));
  },
  create(ctx, name, ttl) {
    if (ttl !== undefined)
      throw invalid('/ttl', `needs "model": "table". In the tree, use PUT /v1/retention/${name}.**`);
    ctx.paths.require(`${name}.**`);
    return createDatabase(ctx.client, name, ctx.deadline);
  },
  delete(ctx, names) {
    for (const name of names) ctx.paths.require(`${name}.**`);
    return deleteDatabases(ctx.client, names, ctx.deadline);
  },
};

const table: DatabaseModel = {
  readName: (given) =>
    typeof given === 'string' && /^[\w\u2E80-\u9FFF-]{1,64}$/.test(given)
      ? readName(given)
      : new Refusal('must be 1 to 64 ASCII letters, digits, "_", "-" or CJK characters, without "root."'),
  list: async (ctx) =>
    (await listInTableModel(ctx, 'SHOW DATABASES')).filter((row) => row.Database !== 'information_schema'),
  create(ctx, name, ttl) {
    const properties = ttl === undefined ? '' : ` WITH (${ttlProperty(ttl)})`;
    return changeInTableModel(ctx, `CREATE DATABASE ${quoteName(name)}${properties}`);
  },
  async delete(ctx, names) {
    for (const name of new Set(names)) await changeInTableModel(ctx, `DROP DATABASE ${quoteName(name)}`);
  },
};

export function databasesOf(ctx: RequestContext, model: Model): DatabaseModel {
  if (model === 'tree') return tree;
  if (!ctx.paths.isLimited) return table;
  throw new GatewayError('FORBIDDEN', 'A key or token that is limited to some paths cannot use tables');
}
