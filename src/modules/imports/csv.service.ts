import { Injectable } from '@nestjs/common';
import { Writer } from '../../data/writing/writer.js';
import { invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { openFile } from '../../formats/csv/open.js';
import type { RowFile } from '../../formats/csv/row-file.js';
import { type Question, questionOf } from '../../formats/import/questions.js';
import type { Clashes } from '../../formats/import/repeats.js';
import { supportsType } from '../../iotdb/capabilities.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { runInTurns } from '../../runtime/turns.js';
import type { CsvImported, CsvOptions } from './csv.dto.js';
import { type Destination, openDestination } from './destination.js';
import { writeJoined } from './joined-drafts.js';
import { type Portion, PortionReader, type Reading } from './portion-reader.js';
import { inTimeOrder, toDraft } from './placed-tablet.js';
import { previewOf } from './preview.js';
import { badRowsError, notStarted, Progress } from './progress.js';
import { detectedAtStart } from './file-report.js';

const NOTHING_READ: Omit<CsvImported, 'detected'> = {
  written: 0,
  rows: 0,
  skipped: 0,
  errors: [],
  overwritten: 0,
  overwrittenLines: [],
  duplicates: 0,
  warnings: [],
  devices: [],
};

/** One import of a CSV file or a workbook. */
class FileImport {
  private readonly reader: PortionReader;
  private readonly progress: Progress;
  private writing = Promise.resolve();

  constructor(
    ctx: RequestContext,
    file: RowFile,
    private readonly destination: Destination,
    private readonly options: CsvOptions,
  ) {
    this.reader = new PortionReader(file, ctx.clock(options), options, {
      table: destination.table,
      supports: (type) => supportsType(ctx.client.server, type),
      hold: ctx.ticket?.holdMemory,
      // The write that is under way may create some of the series.
      lookUp: (series) => this.writing.then(() => destination.lookUp(series)),
    });
    this.progress = new Progress(this.reader);
  }

  async run(): Promise<CsvImported> {
    const { progress } = this;
    try {
      if (this.options.preview) return await this.preview();
      await this.store();
      progress.throwIfRejected();
      progress.throwIfAllSkipped();
      return progress.summary();
    } catch (error) {
      const question = this.options.preview ? questionOf(error) : undefined;
      if (question) return Object.assign(progress.summary(), { question });
      throw error instanceof GatewayError ? progress.stopped(error, this.destination.inDoubt) : error;
    }
  }

  /** Reads each portion while the one before is written. Writes go in order, so that the later row wins. */
  private async store(): Promise<void> {
    try {
      for await (const portion of this.reader.portions()) {
        const { clashes, error } = await this.progress.compare(portion);
        if (error) throw error;
        const { bad } = portion;
        if (bad.count > 0 && this.options.onError !== 'skip')
          throw badRowsError(bad.faults, bad.count, bad.question);
        await this.writing;
        this.writing = this.write(portion, clashes);
        this.writing.catch(() => undefined);
      }
    } finally {
      // A failure of this write comes first, because it is about earlier rows.
      await this.writing;
    }
  }

  private async write(portion: Portion, clashes: Clashes): Promise<void> {
    if (!this.destination.table) portion.tablets = await runInTurns(inTimeOrder(portion.tablets));
    const drafts = portion.tablets.map((tablet) => toDraft(tablet, 'line'));
    const outcome =
      drafts.length > 0 ? await writeJoined(drafts, this.destination) : { written: 0, rejected: [] };
    this.progress.add(portion, clashes, outcome);
    if (this.options.onError !== 'skip') this.progress.throwIfRejected();
  }

  private async preview(): Promise<CsvImported> {
    const {
      progress,
      reader,
      destination: { table },
    } = this;
    for await (const portion of reader.portions()) {
      const { clashes, error } = await progress.compare(portion);
      progress.add(portion, clashes, { written: 0, rejected: [] });
      const question: Question | undefined =
        questionOf(error) ?? (this.options.onError === 'skip' ? undefined : portion.bad.question);
      const isField = table && ((name: string) => table.categoryOf(name) === 'FIELD');
      const preview = previewOf(
        portion.tablets,
        (reader.reading as Reading).times.clock,
        portion.last,
        isField,
      );
      return Object.assign(progress.summary(), { preview, question });
    }
    return progress.summary();
  }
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
    if (/^multipart\//i.test(contentType))
      throw new GatewayError(
        'UNSUPPORTED_MEDIA_TYPE',
        'Send the file itself as the body, not a form; with curl, use --data-binary @FILE',
      );
    if (!chunks) throw invalid('', 'is empty; send the CSV file as the body');
    const charset = /;\s*charset="?([\w:.-]+)/i.exec(contentType)?.[1];
    const found: Partial<RowFile> = {};
    const { settings, ticket, signal } = ctx;
    const source = {
      found,
      chunks,
      charset,
      maxRowLength: settings.maxBodyBytes,
      hold: ticket?.holdMemory,
      signal,
    };
    let fileImport: FileImport;
    try {
      const destination = await openDestination(ctx, this.writer, options);
      const ownTime = destination.table?.timeColumn;
      const timeColumn = options.timeColumn ?? (ownTime === 'time' ? undefined : ownTime);
      const choices = Object.assign(options, { timeColumn });
      fileImport = new FileImport(ctx, await openFile(source, choices), destination, choices);
    } catch (error) {
      const question = options.preview ? questionOf(error) : undefined;
      if (question)
        return { ...NOTHING_READ, detected: detectedAtStart(found, ctx.clock(options), options), question };
      throw error instanceof GatewayError ? notStarted(error) : error;
    }
    return fileImport.run();
  }
}
