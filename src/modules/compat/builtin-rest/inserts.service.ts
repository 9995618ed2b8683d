import { Injectable } from '@nestjs/common';
import { tableScope } from '../../../data/table-scope.js';
import { type Outcome, rejectedPoints } from '../../../data/writing/outcome.js';
import { Writer } from '../../../data/writing/writer.js';
import { WriteSize } from '../../../formats/write-limits.js';
import type { RequestContext } from '../../../pipeline/request-context.js';
import { runInTurns } from '../../../runtime/turns.js';
import { readRecords, readTablet } from './drafts.js';
import type { BodyFields } from './body-fields.js';
import { CODES, ServiceError, type Status, SUCCESS } from './status.js';
import { asServiceError, readTableTablet } from './table-tablet.js';

const MAX_LISTED_NAMES = 20;

const KEPT_CODES = new Set<number>([CODES.outOfTtl, CODES.wrongAlignment, CODES.noPermission]);

function statusOf(
  { written, rejected }: Outcome,
  locate: (row: number, measurement: string) => string,
): Status {
  if (rejected.length === 0) return SUCCESS;
  const {
    measurement,
    reason,
    rows,
    iotdbCode = CODES.metadataError,
  } = rejected.reduce((first, other) => (other.rows[0] < first.rows[0] ? other : first));
  const names = [...new Set(rejected.map((rejection) => rejection.measurement))];
  if (names.length > MAX_LISTED_NAMES) names.splice(MAX_LISTED_NAMES, Infinity, '…');
  throw new ServiceError(
    KEPT_CODES.has(iotdbCode) ? iotdbCode : CODES.metadataError,
    `Fail to insert measurements [${names.join(', ')}] caused by [${locate(rows[0], measurement)}: ${reason}]. ` +
      `${written} points were stored and ${rejectedPoints(rejected)} were not`,
  );
}

@Injectable()
export class BuiltinInserts {
  constructor(private readonly writer: Writer) {}

  async insertTablet(ctx: RequestContext, body: BodyFields): Promise<Status> {
    const drafts = await runInTurns(readTablet(body, ctx.clock(), new WriteSize(ctx.ticket)));
    const outcome = await this.writer.write(ctx, drafts, { form: 'tablets' });
    const { columns } = drafts[0];
    return statusOf(
      outcome,
      (row, name) => `/values/${columns.findIndex(({ measurement }) => measurement === name)}/${row}`,
    );
  }

  /** As in the service, a value that does not fit its type leaves the others to be stored. */
  async insertRecords(ctx: RequestContext, body: BodyFields): Promise<Status> {
    // The service checks for this field before it checks for the alignment.
    body.list('timestamps');
    const options = { form: 'records', rejectMisfits: true, aligned: body.flag('is_aligned') } as const;
    const input = await runInTurns(readRecords(body, ctx.clock()));
    return statusOf(await this.writer.writeRecords(ctx, input, options), (record, name) =>
      input.locate(record, name),
    );
  }

  async insertIntoTable(ctx: RequestContext, body: BodyFields): Promise<Status> {
    // A caller who may not use tables is refused before any fault in the body is named.
    tableScope(ctx, body.text('database'));
    const drafts = await runInTurns(readTableTablet(body, ctx.clock(), ctx.client.server.capabilities));
    const outcome = await this.writer.writeTable(ctx, drafts).catch((error: unknown) => {
      throw asServiceError(error, drafts[0]);
    });
    return statusOf(outcome, (row, name) => {
      const column = drafts[0].columns.findIndex(({ source }) => source.measurement === name);
      return column < 0 ? `/timestamps/${row}` : `/values/${row}/${column}`;
    });
  }
}
