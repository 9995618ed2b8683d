import { Injectable } from '@nestjs/common';
import { openTable } from '../../formats/csv/table.js';
import type { Draft } from '../../formats/draft.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { invalid } from '../../errors/faults.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { Writer } from '../../data/writing/writer.js';
import type { CsvImported, CsvOptions } from './csv.dto.js';
import { type LookUpTypes, type Portion, PortionReader, type RowsTablet } from './portion-reader.js';
import { badRowsError, notStarted, Progress } from './progress.js';

function toDraft({ device, times, measurements, columns, lines }: RowsTablet): Draft {
  return {
    device,
    times,
    columns: columns.map((column, at) => ({
      measurement: measurements[at],
      stated: column.type,
      guess: () => column.type,
      build: () => column,
      locate: (row) => `line ${lines[row]}`,
    })),
  };
}

@Injectable()
export class CsvService {
  constructor(private readonly writer: Writer) {}

  async insert(
    ctx: RequestContext,
    chunks: AsyncIterable<Buffer> | undefined,
    contentType = '',
    options: CsvOptions,
  ): Promise<CsvImported> {
    const clock = ctx.clock(options);
    if (/^multipart\//i.test(contentType))
      throw new GatewayError(
        'UNSUPPORTED_MEDIA_TYPE',
        'Send the file itself as the body, not a form; with curl, use --data-binary @FILE',
      );
    if (!chunks) throw invalid('', 'is empty; send the CSV file as the body');
    const charset = /;\s*charset="?([\w:.-]+)/i.exec(contentType)?.[1];
    const source = { chunks, charset, maxRowLength: ctx.settings.maxBodyBytes, signal: ctx.signal };
    const reader = await openTable(source, options)
      .then((table) => new PortionReader(table, clock, options))
      .catch(notStarted);
    const progress = new Progress(reader);
    try {
      await this.importRows(ctx, reader, progress, options);
      progress.throwIfRejected();
      progress.throwIfAllSkipped();
    } catch (error) {
      throw error instanceof GatewayError ? progress.stopped(error) : error;
    }
    return progress.summary();
  }

  /** Reads each portion while the one before is written. Writes go in order, so that the later row wins. */
  private async importRows(
    ctx: RequestContext,
    reader: PortionReader,
    progress: Progress,
    options: CsvOptions,
  ) {
    let writing = Promise.resolve();
    const lookUp: LookUpTypes = async (series) => {
      await writing;
      return ctx.account.seriesTypes.lookUp(series, ctx.nextStepDeadline());
    };
    try {
      for await (const rows of reader.table.portions) {
        const portion = await reader.read(rows, lookUp);
        await writing;
        const { bad } = portion;
        if (bad.count > 0 && options.onError !== 'skip') throw badRowsError(bad.faults, bad.count);
        writing = this.write(ctx, portion, progress, options);
        writing.catch(() => undefined);
      }
    } finally {
      // Its failure comes first, being about earlier rows.
      await writing;
    }
  }

  private async write(
    ctx: RequestContext,
    portion: Portion,
    progress: Progress,
    { aligned, onError }: CsvOptions,
  ) {
    try {
      const drafts = portion.tablets.map(toDraft);
      progress.add(
        portion,
        await this.writer.write(ctx, drafts, { form: 'tablets', aligned }, ctx.nextStepDeadline()),
      );
    } catch (error) {
      progress.inDoubt = !(error instanceof GatewayError) || error.status >= 500;
      throw error;
    }
    if (onError !== 'skip') progress.throwIfRejected();
  }
}
