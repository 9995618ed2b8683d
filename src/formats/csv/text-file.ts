import { invalid } from '../../errors/faults.js';
import { runInTurns, type Steps, Turns } from '../../runtime/turns.js';
import { BYTES_PER_CHARACTER, HOLD_NOTHING, type HoldMemory } from '../import/memory.js';
import { askAbout } from '../import/questions.js';
import { Decoder } from './decoder.js';
import { Escapes } from './escapes.js';
import { FluxTables, isFlux } from './flux.js';
import { askForHeader, widthOfData } from './header-questions.js';
import { type Header, HeaderSearch } from './header.js';
import { type CsvChoices, SEPARATORS } from './options.js';
import { countLineEnds, RecordReader } from './records.js';
import { FirstRows, inPortions, type RowFile } from './row-file.js';
import type { RowTable } from './row-table.js';

const HEAD_LENGTH = 64 * 1024;
const HEAD_STEP = 4096;
/** Until a row has ended, it is in memory several times. */
const BYTES_PER_OPEN_CHARACTER = 4 * BYTES_PER_CHARACTER;

export interface TextSource {
  /** The first bytes, as Latin-1 text. */
  firstBytes: string;
  chunks: AsyncIterable<Buffer>;
  charset?: string;
  maxRowLength: number;
  hold?: HoldMemory;
  /** Ends the reading, which for gzip data can go on long after the last byte came. */
  signal?: AbortSignal;
  /** Gets what is known about the file so far, for the reply to a preview that ends with a question. */
  found?: Partial<RowFile>;
}

interface Start {
  separator: string;
  search: HeaderSearch;
  header: Header | undefined;
  score: number;
}

function* firstRows(
  head: string,
  whole: boolean,
  reader: RecordReader,
  choices: CsvChoices,
): Steps<FirstRows> {
  const first = new FirstRows(choices);
  for (let at = 0; at < head.length && !first.enough; at += HEAD_STEP) {
    first.add(
      yield* reader.rows(head.slice(at, at + HEAD_STEP), whole && at + HEAD_STEP >= head.length),
      reader.line,
    );
    yield;
  }
  return first;
}

/** The separator that gives a header with times below it; of several, the one that gives the most columns. */
function* findStart(head: string, whole: boolean, backslashes: boolean, choices: CsvChoices) {
  const { separator: stated, columns } = choices;
  const separators = Object.entries(SEPARATORS).filter(
    (names) => stated === undefined || names.includes(stated),
  );
  const starts: Start[] = [];
  let exhausted = true;
  for (const [, separator] of separators) {
    const first = yield* firstRows(
      head,
      whole,
      new RecordReader(separator, Infinity, () => backslashes),
      choices,
    );
    exhausted &&= whole || first.enough;
    const search = new HeaderSearch(first.rows, choices);
    const header = search.find();
    yield;
    const width = (columns ? header?.sample : header?.row)?.cells.length ?? 0;
    const score = header
      ? 1 + width + (header.sample ? head.length : 0)
      : widthOfData(search) / (head.length + 2);
    starts.push({ separator, search, header, score });
  }
  return { best: starts.reduce((best, start) => (start.score > best.score ? start : best)), exhausted };
}

/** Reads a CSV file as far as its header. */
export async function openTextFile(source: TextSource, choices: CsvChoices): Promise<RowFile> {
  const { firstBytes, chunks, charset, maxRowLength, hold = HOLD_NOTHING, signal, found = {} } = source;
  let head = '';
  let whole = false as boolean;
  let reader: RecordReader | undefined = undefined;
  const lineReached = () => reader?.lineReached ?? 1 + countLineEnds(head);
  const decoder = new Decoder(firstBytes, choices.encoding, charset, lineReached);
  found.decoder = decoder;
  const texts = decoder.decode(chunks);
  const extendHead = async (length: number) => {
    while (!whole && head.length < Math.min(length, maxRowLength + HEAD_LENGTH)) {
      const next = await texts.next();
      if (next.done) whole = true;
      else head += next.value;
      hold('head', BYTES_PER_OPEN_CHARACTER * head.length);
    }
  };
  const findHeader = async (escapes: Escapes) => {
    const backslashes = escapes.test(whole ? `${head}\n` : head, 1);
    for (;;) {
      const { best, exhausted } = await runInTurns(findStart(head, whole, backslashes, choices));
      if (!best.header?.sample && !exhausted && head.length <= maxRowLength) {
        await extendHead(4 * head.length);
        continue;
      }
      if (head.trim() === '') throw invalid('', 'is empty; send the CSV file as the body');
      if (!head.includes('\n') && !head.includes('\r') && !choices.columns)
        throw invalid(
          '',
          'is a single line, with no rows; with curl, use --data-binary, as -d drops line ends',
        );
      found.separator = best.separator;
      if (!best.header) throw askAbout(askForHeader(best.search, choices));
      return { header: best.header, separator: best.separator };
    }
  };
  try {
    await extendHead(HEAD_LENGTH);
    const escapes = new Escapes(head, choices);
    const flux = isFlux(head) && choices.columns === undefined && choices.headerLine === undefined;
    const { header, separator } = flux
      ? { header: new FluxTables(choices.timeColumn), separator: ',' }
      : await findHeader(escapes);
    reader = new RecordReader(separator, maxRowLength, flux ? undefined : escapes.test);
    const portions = inPortions(fillTable.bind(undefined, head, texts, reader, hold), header, hold, signal);
    return {
      format: flux ? 'influxdb' : 'csv',
      separator,
      decoder,
      escapes,
      header: header instanceof FluxTables ? undefined : header,
      portions,
    };
  } catch (error) {
    await texts.return(undefined);
    throw error;
  }
}

async function* fillTable(
  head: string,
  texts: AsyncGenerator<string>,
  reader: RecordReader,
  hold: HoldMemory,
  table: RowTable,
): AsyncGenerator<number> {
  const turns = new Turns();
  async function* split(text: string, last: boolean) {
    hold('open row', BYTES_PER_OPEN_CHARACTER * reader.pendingLength);
    const steps = reader.push(text, last, table);
    for (let done = false; !done;) {
      done = steps.next().done === true;
      yield done ? text.length : 0;
      if (turns.isOver) await turns.next();
    }
  }
  try {
    for (let at = 0; at < head.length; at += HEAD_LENGTH)
      yield* split(head.slice(at, at + HEAD_LENGTH), false);
    for await (const text of texts) yield* split(text, false);
    yield* split('', true);
  } finally {
    await texts.return(undefined);
  }
}
