import { Injectable } from '@nestjs/common';
import { grantedTtlRules, showsTtlRule } from '../../data/schema-grants.js';
import { accepted, invalid } from '../../errors/faults.js';
import { byText } from '../../formats/lists.js';
import { executeSql, LISTING_PAGE_ROWS, queryRows } from '../../iotdb/calls/queries.js';
import { isWildcard, type PathInput, readDevicePattern, splitPath, sqlPath } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { Retention } from './retention.dto.js';
import { listedTtl, readTtl, type TtlInput } from './ttl.js';

function readRulePattern(ctx: RequestContext, given: PathInput): string {
  const pattern = accepted(readDevicePattern(given), '/pattern');
  const node = pattern.endsWith('.**') ? pattern.slice(0, -3) : pattern;
  if (splitPath(node).some(isWildcard))
    throw invalid('/pattern', 'the only wildcard of a rule is a final .**');
  // A rule on a database reaches every device in it.
  ctx.paths.require(`${node}.**`);
  return pattern;
}

/** IoTDB takes a rule on a series or on an inner node too, and then keeps their points for ever. */
async function appliesToNothing({ client, deadline }: RequestContext, pattern: string): Promise<boolean> {
  if (pattern.endsWith('.**')) return false;
  for (const listing of ['DEVICES', 'DATABASES']) {
    const rows = await queryRows(client, `SHOW ${listing} ${sqlPath(pattern)}`, deadline);
    if (rows.some((row) => (row.Device ?? row.Database) === pattern)) return false;
  }
  return true;
}

@Injectable()
export class RetentionService {
  async list(ctx: RequestContext): Promise<Retention> {
    const granted = await grantedTtlRules(ctx);
    const rows = await queryRows(ctx.client, 'SHOW ALL TTL', ctx.deadline, { pageRows: LISTING_PAGE_ROWS });
    const rules = rows
      .map((row) => ({ pattern: (row.Device ?? row.Database) as string, ttl: listedTtl(row['TTL(ms)']) }))
      .filter(({ pattern }) => showsTtlRule(granted, pattern) && showsTtlRule(ctx.paths, pattern));
    return { rules: rules.sort(byText(({ pattern }) => pattern)) };
  }

  async set(ctx: RequestContext, given: PathInput, ttl: TtlInput): Promise<Retention> {
    const pattern = readRulePattern(ctx, given);
    const retention = await this.change(ctx, `SET TTL TO ${sqlPath(pattern)} ${readTtl(ttl) ?? 'INF'}`);
    if (!(await appliesToNothing(ctx, pattern))) return retention;
    const warning = `${pattern} is no device or database, so the rule applies to nothing yet. For the devices below it, write ${pattern}.**`;
    return { rules: retention.rules, warnings: [warning] };
  }

  delete(ctx: RequestContext, given: PathInput): Promise<Retention> {
    return this.change(ctx, `UNSET TTL TO ${sqlPath(readRulePattern(ctx, given))}`);
  }

  private async change(ctx: RequestContext, sql: string): Promise<Retention> {
    (await executeSql(ctx.client, sql, ctx.deadline)).close();
    return this.list(ctx);
  }
}
