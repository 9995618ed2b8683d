import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { ValueOptions } from '../../dto/options.dto.js';
import { sendStream } from '../../pipeline/http/send-stream.js';
import { cellToJson, type JsonCell } from '../../formats/cell-printer.js';
import type { ResultWriter } from '../../formats/result-writer.js';
import { cellAt, type Result, typeAt } from '../../iotdb/batch.js';
import type { ReadOptions } from '../../iotdb/calls/queries.js';
import type { GraphqlContext } from '../graphql/context.js';
import { Metrics } from '../../observability/metrics.js';
import { acceptedFormat, RESULT_FORMATS } from './result-formats.js';
import type { QueryResult, ResultOptions } from './results.dto.js';
import { slicesOf, textBytes } from '../../data/reading/slices.js';

/** Starts a query. It is only called once the options are known to be good. */
export type OpenResult = (options: ReadOptions) => Promise<Result>;

/** Hands results to callers, and closes them on every exit. */
@Injectable()
export class Results {
  constructor(private readonly metrics: Metrics) {}

  /** Streams a result in the format that the request asks for. */
  async send(reply: FastifyReply, options: ResultOptions, open: OpenResult): Promise<void> {
    const { ctx, headers } = reply.request;
    const { format, csvText = 'safe', csvTypes = false } = options;
    const { contentType, createWriter } = format ? RESULT_FORMATS[format] : acceptedFormat(headers.accept);
    const writing = { ...ctx.printOptions(options), csvText, csvTypes };
    await this.stream(reply, contentType, await open({ streamed: true }), ({ columns }) =>
      createWriter(columns, writing),
    );
  }

  /** Streams an open result through any writer. */
  async stream(
    reply: FastifyReply,
    contentType: string,
    result: Result,
    createWriter: (result: Result) => ResultWriter,
  ): Promise<void> {
    try {
      await sendStream(
        reply,
        contentType,
        this.print(result, createWriter(result)),
        reply.request.ctx.settings.requestTimeoutMs,
      );
    } finally {
      result.close();
    }
  }

  /** Collects a result for GraphQL, within the operation's budget. */
  async collect(
    { ctx, budget }: GraphqlContext,
    options: ValueOptions,
    open: OpenResult,
  ): Promise<QueryResult> {
    const printing = ctx.printOptions(options);
    const result = await open({});
    const rows: JsonCell[][] = [];
    for await (const { rowCount, columns } of result.batches) {
      for (const column of columns) budget.spend(rowCount, textBytes(column));
      for (let row = 0; row < rowCount; row++)
        rows.push(columns.map((column) => cellToJson(cellAt(column, row), typeAt(column, row), printing)));
      this.metrics.rowsRead.inc(rowCount);
    }
    return { columns: result.columns, rows, rowCount: rows.length };
  }

  private async *print(result: Result, writer: ResultWriter): AsyncGenerator<Uint8Array> {
    yield writer.begin();
    for await (const batch of result.batches) {
      for (const slice of slicesOf(batch)) {
        if (slice !== batch) await yieldToOthers();
        yield writer.write(slice);
      }
      this.metrics.rowsRead.inc(batch.rowCount);
    }
    yield writer.end();
  }
}
