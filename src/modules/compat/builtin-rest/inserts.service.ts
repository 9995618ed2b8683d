import { Injectable } from '@nestjs/common';
import type { Draft, DraftColumn } from '../../../formats/draft.js';
import type { RequestContext } from '../../../pipeline/request-context.js';
import { tableScope } from '../../../data/table-scope.js';
import { TableWrite } from '../../../data/writing/table-write.js';
import { type Outcome, rejectedPoints } from '../../../data/writing/outcome.js';
import { Writer } from '../../../data/writing/writer.js';
import { addRecords, readRecords, readTablet } from './drafts.js';
import type { BodyFields } from './body-fields.js';
import { CODES, ServiceError, type Status, SUCCESS } from './status.js';
import { asServiceError, readTableTablet } from './table-tablet.js';

const MAX_LISTED_NAMES = 20;

const KEPT_CODES = new Set<number>([CODES.outOfTtl, CODES.wrongAlignment, CODES.noPermission]);

function statusOf({ written, rejected }: Outcome, columnsOf: (draft: number) => DraftColumn[]): Status {
  if (rejected.length === 0) return SUCCESS;
  const [{ index, measurement, reason, rows, iotdbCode = CODES.metadataError }] = rejected;
  const place = columnsOf(index)
    .find((column) => column.measurement === measurement)
    ?.locate(rows[0]);
  const names = [...new Set(rejected.map((rejection) => rejection.measurement))];
  if (names.length > MAX_LISTED_NAMES) names.splice(MAX_LISTED_NAMES, Infinity, '…');
  throw new ServiceError(
    KEPT_CODES.has(iotdbCode) ? iotdbCode : CODES.metadataError,
    `Fail to insert measurements [${names.join(', ')}] caused by [${place ?? measurement}: ${reason}]. ` +
      `${written} points were stored and ${rejectedPoints(rejected)} were not`,
  );
}

@Injectable()
export class BuiltinInserts {
  constructor(private readonly writer: Writer) {}

  async insertTablet(ctx: RequestContext, body: BodyFields): Promise<Status> {
    const draft = readTablet(body, ctx.clock());
    return statusOf(await this.writer.write(ctx, [draft], { form: 'tablets' }), () => draft.columns);
  }

  /** As in the service, a value that does not fit its type leaves the others to be stored. */
  async insertRecords(ctx: RequestContext, body: BodyFields): Promise<Status> {
    const clock = ctx.clock();
    let drafts: Draft[] = [];
    // In the order of the service's own checks.
    body.list('timestamps');
    const options = { form: 'records', rejectMisfits: true, aligned: body.flag('is_aligned') } as const;
    const outcome = await this.writer.writeRecords(
      ctx,
      clock,
      (known) => addRecords(known, body),
      () => (drafts = readRecords(body, clock)),
      options,
    );
    return statusOf(outcome, (index) => drafts[index].columns);
  }

  async insertIntoTable(ctx: RequestContext, body: BodyFields): Promise<Status> {
    const deadline = ctx.deadline;
    const scope = tableScope(ctx, body.text('database'));
    const draft = readTableTablet(body, ctx.clock());
    const write = new TableWrite(ctx.client, scope, draft, deadline);
    await write.run().catch((error: unknown) => {
      throw asServiceError(error, draft);
    });
    const outcome = this.writer.conclude({}, write.sent, write.lost, write.rejections);
    return statusOf(outcome, () => draft.columns.map(({ source }) => source));
  }
}
