import { Injectable } from '@nestjs/common';
import { readEachInTurns } from '../../formats/lists.js';
import { pageOf } from '../../dto/options.dto.js';
import { accepted } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { int64ToJson } from '../../formats/cell-printer.js';
import { byText } from '../../formats/lists.js';
import type { NamedRow } from '../../iotdb/calls/rows.js';
import type { PathInput } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { listedTtl } from '../retention/ttl.js';
import type {
  Database,
  DatabaseArguments,
  DatabaseInput,
  DatabasePage,
  DeleteDatabasesInput,
} from './databases.dto.js';
import { databasesOf, type Model } from './models.js';

function toDatabase(row: NamedRow, model: Model): Database {
  const interval = row.TimePartitionInterval;
  return {
    name: row.Database as string,
    model,
    ...(model === 'table' && { ttl: listedTtl(row['TTL(ms)']) }),
    schemaReplicationFactor: (row.SchemaReplicationFactor as number | undefined) ?? null,
    dataReplicationFactor: (row.DataReplicationFactor as number | undefined) ?? null,
    timePartitionInterval:
      typeof interval === 'bigint' ? (int64ToJson(interval, 'auto') as number | string) : null,
  };
}

export function noSuchDatabase(names: string[]): GatewayError {
  return new GatewayError(
    'NOT_FOUND',
    `There is no database ${names.slice(0, 10).join(', ')} that this account may see`,
  );
}

@Injectable()
export class DatabasesService {
  async list(ctx: RequestContext, { model = 'tree', ...page }: DatabasePage = {}): Promise<Database[]> {
    const databases = (await databasesOf(ctx, model).list(ctx)).map((row) => toDatabase(row, model));
    return pageOf(databases.sort(byText(({ name }) => name)), page);
  }

  async find(ctx: RequestContext, { name: given, model = 'tree' }: DatabaseArguments) {
    const databases = databasesOf(ctx, model);
    const name = accepted(databases.readName(given), '/name');
    const row = (await databases.list(ctx, name)).find(({ Database }) => Database === name);
    return row && toDatabase(row, model);
  }

  async create(
    ctx: RequestContext,
    given: PathInput,
    { model = 'tree', ttl }: Omit<DatabaseInput, 'name'> = {},
  ): Promise<Database> {
    const databases = databasesOf(ctx, model);
    const name = accepted(databases.readName(given), '/name');
    await databases.create(ctx, name, ttl);
    // It exists now, even if the account may not list it.
    const listed = await this.find(ctx, { name, model }).catch(() => undefined);
    return listed ?? toDatabase({ Database: name }, model);
  }

  deleteOne(ctx: RequestContext, { name, model = 'tree' }: DatabaseArguments): Promise<void> {
    const databases = databasesOf(ctx, model);
    return databases.delete(ctx, [accepted(databases.readName(name), '/name')]);
  }

  async delete(ctx: RequestContext, { names: given, model = 'tree' }: DeleteDatabasesInput): Promise<void> {
    const names = await readEachInTurns(given, '/names', databasesOf(ctx, model).readName);
    // The server reports success if any of the names exists, which would hide a misspelt one.
    if (names.length > 1) {
      const existing = new Set((await this.list(ctx, { model })).map(({ name }) => name));
      const missing = names.filter((name) => !existing.has(name));
      if (missing.length > 0) throw noSuchDatabase(missing);
    }
    await databasesOf(ctx, model).delete(ctx, names);
  }
}
