import { Injectable } from '@nestjs/common';
import { sortedPage } from '../../dto/listing.js';
import { readEach } from '../../formats/lists.js';
import type { Page } from '../../dto/options.dto.js';
import { int64ToJson } from '../../formats/cell-printer.js';
import { LISTING_PAGE_ROWS, querySql } from '../../iotdb/calls/queries.js';
import type { NamedRow } from '../../iotdb/calls/rows.js';
import { createDatabase, deleteDatabases } from '../../iotdb/calls/schema.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { accepted } from '../../errors/faults.js';
import { type PathInput, readDatabaseName } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { Database } from './databases.dto.js';

function toDatabase(row: NamedRow): Database {
  const interval = row.TimePartitionInterval;
  return {
    name: row.Database as string,
    schemaReplicationFactor: (row.SchemaReplicationFactor as number | undefined) ?? null,
    dataReplicationFactor: (row.DataReplicationFactor as number | undefined) ?? null,
    timePartitionInterval:
      typeof interval === 'bigint' ? (int64ToJson(interval, 'auto') as number | string) : null,
  };
}

export function noSuchDatabase(names: string[]): GatewayError {
  return new GatewayError('NOT_FOUND', `There is no database ${names.join(', ')} that this account may see`);
}

@Injectable()
export class DatabasesService {
  async list(ctx: RequestContext, page: Page = {}): Promise<Database[]> {
    const listing = await querySql(ctx.client, 'SHOW DATABASES', ctx.deadline, {
      pageRows: LISTING_PAGE_ROWS,
    });
    return (await sortedPage(listing, 'Database', page)).map(toDatabase);
  }

  async find(ctx: RequestContext, given: PathInput): Promise<Database | undefined> {
    const name = accepted(readDatabaseName(given), '/name');
    return (await this.list(ctx)).find((database) => database.name === name);
  }

  async create(ctx: RequestContext, given: PathInput): Promise<Database> {
    const name = accepted(readDatabaseName(given), '/name');
    await createDatabase(ctx.client, name, ctx.deadline);
    // It exists now, whether or not it can be listed.
    return (await this.find(ctx, name).catch(() => undefined)) ?? toDatabase({ Database: name });
  }

  deleteOne(ctx: RequestContext, given: PathInput): Promise<void> {
    return this.delete(ctx, [accepted(readDatabaseName(given), '/name')]);
  }

  /** The server reports success if any of the names exists, which would hide a misspelt one. */
  async delete(ctx: RequestContext, given: PathInput[]): Promise<void> {
    const names = readEach(given, '/names', readDatabaseName);
    const deadline = ctx.deadline;
    if (names.length > 1) {
      const existing = new Set((await this.list(ctx)).map(({ name }) => name));
      const missing = names.filter((name) => !existing.has(name));
      if (missing.length > 0) throw noSuchDatabase(missing);
    }
    await deleteDatabases(ctx.client, names, deadline);
  }
}
