import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { Read, ReadResult } from '../../data/reading/read.js';
import { bytesOf, slicesOf, textBytes } from '../../data/reading/slices.js';
import type { ValueOptions } from '../../dto/options.dto.js';
import { invalid } from '../../errors/faults.js';
import { cellToJson, type JsonCell } from '../../formats/cell-printer.js';
import { SEPARATORS } from '../../formats/csv/options.js';
import { RawJson } from '../../formats/json/stringify.js';
import { createRowsWriter } from '../../formats/json/writer.js';
import type { ResultWriter } from '../../formats/result-writer.js';
import { type Batch, cellAt, type Result, typeAt } from '../../iotdb/batch.js';
import { Metrics } from '../../observability/metrics.js';
import { sendStream } from '../../pipeline/http/send-stream.js';
import { Turns } from '../../runtime/turns.js';
import type { CellBudget, GraphqlContext } from '../graphql/context.js';
import { acceptedFormat, RESULT_FORMATS } from './result-formats.js';
import type { QueryResult, ResultOptions } from './results.dto.js';
import type { RequestContext } from '../../pipeline/request-context.js';

/** Starts a query. It is only called once the options are known to be good. */
export type OpenResult = (read: Read) => Promise<ReadResult>;

type CountBatch = (batch: Batch) => void;

const MAX_WARNING_HEADER = 2000;

function csvOptions({
  csvText = 'safe',
  csvTypes = false,
  csvStyle,
  separator: given = ',',
  decimal,
}: ResultOptions) {
  const separator = (SEPARATORS as Partial<Record<string, string>>)[given] ?? given;
  if (decimal === 'comma' && separator === ',')
    throw invalid('/decimal', 'a decimal comma needs another "separator", such as semicolon');
  return {
    csvText,
    csvTypes,
    spreadsheet: csvStyle === 'spreadsheet',
    separator,
    decimalComma: decimal === 'comma',
  };
}

/** Paths may hold any character, and a header may not. */
function warningHeader(warnings: string[]): string {
  return warnings
    .join('; ')
    .replace(/[^ -$&-~]+/gu, encodeURIComponent)
    .slice(0, MAX_WARNING_HEADER);
}

async function* print(result: Result, writer: ResultWriter, count: CountBatch): AsyncGenerator<Uint8Array> {
  yield writer.begin();
  const turns = new Turns();
  for await (const batch of result.batches) {
    count(batch);
    for (const slice of slicesOf(batch, writer.sliceBytes)) {
      if (turns.isOver) await turns.next();
      yield writer.write(slice);
    }
  }
  yield writer.end();
}

/** Hands results to callers, and closes them on every exit. */
@Injectable()
export class Results {
  constructor(private readonly metrics: Metrics) {}

  /** Streams a result in the format that the request asks for. `name` is the file name for a spreadsheet. */
  async send(reply: FastifyReply, options: ResultOptions, open: OpenResult, name = 'result'): Promise<void> {
    const { ctx, headers } = reply.request;
    const format = options.format ? RESULT_FORMATS[options.format] : acceptedFormat(headers.accept);
    const writing = { ...ctx.printOptions(options), ...csvOptions(options) };
    await this.read({ ctx }, async (count) => {
      const result = await open({ ctx, clock: writing.clock, streamed: true });
      const { next } = result;
      const warnings = result.warnings?.length ? result.warnings : undefined;
      if (next) reply.header('x-next-cursor', next);
      if (warnings) reply.header('x-warning', warningHeader(warnings));
      if (writing.spreadsheet && format === RESULT_FORMATS.csv)
        reply.header('content-disposition', `attachment; filename="${name.replace(/[^\w-]/g, '_')}.csv"`);
      try {
        const writer = format.createWriter(result.columns, { ...writing, trailer: { next, warnings } });
        await sendStream(
          reply,
          format.contentType,
          print(result, writer, count),
          ctx.settings.requestTimeoutMs,
        );
      } catch (error) {
        // An error reply has no next page, and a browser must not save it as the file.
        reply.removeHeader('x-next-cursor').removeHeader('content-disposition');
        throw error;
      } finally {
        result.close();
      }
    });
  }

  /** Collects a result for GraphQL, within the operation's budget. Its rows are printed as those of REST are. */
  async collect(context: GraphqlContext, options: ValueOptions, open: OpenResult): Promise<QueryResult> {
    const { ctx } = context;
    const printing = ctx.printOptions(options);
    const writer = createRowsWriter(printing);
    return this.read(context, async (count) => {
      const result = await open({ ctx, clock: printing.clock });
      const chunks: Uint8Array[] = [];
      for await (const chunk of print(result, writer, count)) chunks.push(chunk);
      const { columns, next, warnings } = result;
      const { rowCount } = writer;
      return {
        columns,
        rows: new RawJson(chunks),
        rowCount,
        next,
        warnings: warnings?.length ? warnings : undefined,
      };
    });
  }

  /** As `collect`, for a resolver that hands the cells out to many fields. */
  async collectCells(context: GraphqlContext, options: ValueOptions, open: OpenResult) {
    const { ctx } = context;
    const printing = ctx.printOptions(options);
    return this.read(context, async (count) => {
      const result = await open({ ctx, clock: printing.clock });
      const rows: JsonCell[][] = [];
      const turns = new Turns();
      for await (const batch of result.batches) {
        count(batch);
        for (let row = 0; row < batch.rowCount; row++) {
          if (row % 64 === 63 && turns.isOver) await turns.next();
          rows.push(
            batch.columns.map((column) => cellToJson(cellAt(column, row), typeAt(column, row), printing)),
          );
        }
      }
      return { columns: result.columns, rows };
    });
  }

  /** Runs `work` in the caller's turn. Each batch counts for those turns, the budget and the metrics. */
  private read<T>(
    { ctx, budget }: { ctx: RequestContext; budget?: CellBudget },
    work: (count: CountBatch) => Promise<T>,
  ): Promise<T> {
    return ctx.readInTurn((countBytes) =>
      work((batch) => {
        if (budget) for (const column of batch.columns) budget.spend(batch.rowCount, textBytes(column));
        this.metrics.rowsRead.inc(batch.rowCount);
        countBytes(bytesOf(batch));
      }),
    );
  }
}
