import { invalid, show } from '../../errors/faults.js';
import { Decoder } from './decoder.js';
import { findHeader, type Header, MAX_COLUMNS } from './header.js';
import { type CsvChoices, SEPARATORS } from './options.js';
import { countLineEnds, RecordReader, type Row } from './records.js';
import { unpack } from './unpack.js';

const HEAD_LENGTH = 64 * 1024;
const HEAD_STEP = 4096;
/** How far into a file its header is looked for. */
const SEARCHED = { rows: 200, lines: 10_000, cells: 3 * MAX_COLUMNS };
/** The first portion settles what is guessed, and a file that fits in it is checked whole before any write. */
const FIRST_PORTION = { characters: 4 * 2 ** 20, cells: 600_000 };
const LATER_PORTIONS = { characters: 2 ** 20, cells: 150_000 };

export interface TableSource {
  chunks: AsyncIterable<Buffer>;
  charset?: string;
  maxRowLength: number;
  /** Ends the reading, which for gzip data can go on long after the last byte came. */
  signal?: AbortSignal;
}

/** A file whose header has been found. */
export interface Table {
  header: Header;
  separator: string;
  decoder: Decoder;
  /** The rows below the header, some at a time. */
  portions: AsyncIterable<Row[]>;
}

interface Start extends Pick<Table, 'header' | 'separator'> {
  score: number;
}

/** `enough` tells that more of the file would not help the search for a header. */
function firstRows(head: string, separator: string, whole: boolean): { rows: Row[]; enough: boolean } {
  const reader = new RecordReader(separator, Infinity);
  const rows: Row[] = [];
  let cells = 0;
  for (let at = 0; at < head.length; at += HEAD_STEP) {
    for (const row of reader.push(head.slice(at, at + HEAD_STEP), whole && at + HEAD_STEP >= head.length)) {
      row.cells.splice(MAX_COLUMNS + 1);
      rows.push(row);
      cells += row.cells.length;
      if (rows.length === SEARCHED.rows || cells > SEARCHED.cells) return { rows, enough: true };
    }
    if (reader.line > SEARCHED.lines) return { rows, enough: true };
  }
  return { rows, enough: whole };
}

/** The separator that gives a header with times below it; of several, the one that gives the most columns. */
function findStart(head: string, whole: boolean, { separator: stated, timeColumn }: CsvChoices) {
  const separators = Object.entries(SEPARATORS).filter(
    (names) => stated === undefined || names.includes(stated),
  );
  let best: Start | undefined;
  let exhausted = true;
  for (const [, separator] of separators) {
    const { rows, enough } = firstRows(head, separator, whole);
    exhausted &&= enough;
    const header = findHeader(rows, timeColumn);
    const score = header ? header.row.cells.length + (header.sample ? head.length : 0) : 0;
    if (header && score > (best?.score ?? 0)) best = { header, separator, score };
  }
  return { best, exhausted };
}

function noHeader(head: string, { timeColumn }: CsvChoices) {
  if (head.trim() === '') return invalid('', 'is empty; send the CSV file as the body');
  const start = `the file starts with ${show(head.trimStart().split(/[\r\n]/, 1)[0])}`;
  return invalid(
    '/timeColumn',
    timeColumn === undefined
      ? `no header row with a time column and another one was found (${start}); add one, or name the column with timeColumn`
      : `no header row has the column ${show(timeColumn)} and another one (${start})`,
  );
}

/** Reads as far as the header. */
export async function openTable(
  { chunks, charset, maxRowLength, signal }: TableSource,
  choices: CsvChoices,
): Promise<Table> {
  let head = '';
  let reader: RecordReader | undefined = undefined;
  const [firstBytes, bytes] = await unpack(chunks);
  const lineReached = () => reader?.lineReached ?? 1 + countLineEnds(head);
  const decoder = new Decoder(firstBytes, choices.encoding, charset, lineReached);
  const texts = decoder.decode(bytes);
  let start: Start | undefined;
  try {
    for (let wanted = HEAD_LENGTH, whole = false; !start?.header.sample; wanted = 4 * head.length) {
      while (!whole && head.length < Math.min(wanted, maxRowLength + HEAD_LENGTH)) {
        const next = await texts.next();
        if (next.done) whole = true;
        else head += next.value;
      }
      const { best, exhausted } = findStart(head, whole, choices);
      start = best;
      if (exhausted || head.length > maxRowLength) break;
    }
    if (head.trim() !== '' && !/[\r\n]/.test(head))
      throw invalid(
        '',
        'is a single line, with no rows; with curl, use --data-binary, as -d drops line ends',
      );
    if (!start) throw noHeader(head, choices);
  } catch (error) {
    await texts.return(undefined);
    throw error;
  }
  reader = new RecordReader(start.separator, maxRowLength);
  return { ...start, decoder, portions: inPortions(rowsOf(head, texts, reader), start.header, signal) };
}

async function* rowsOf(head: string, texts: AsyncGenerator<string>, reader: RecordReader) {
  try {
    for (let at = 0; at < head.length; at += HEAD_LENGTH) {
      const text = head.slice(at, at + HEAD_LENGTH);
      yield { rows: reader.push(text, false), characters: text.length };
    }
    for await (const text of texts) yield { rows: reader.push(text, false), characters: text.length };
    yield { rows: reader.push('', true), characters: 0 };
  } finally {
    await texts.return(undefined);
  }
}

async function* inPortions(
  blocks: ReturnType<typeof rowsOf>,
  header: Header,
  signal?: AbortSignal,
): AsyncGenerator<Row[]> {
  const headerEnd = (header.units.at(-1) ?? header.row).line;
  let limits = FIRST_PORTION;
  let portion: Row[] = [];
  let characters = 0;
  let cells = 0;
  for await (const block of blocks) {
    signal?.throwIfAborted();
    for (const row of block.rows) {
      if (row.line <= headerEnd) continue;
      portion.push(row);
      // A row costs about as much memory as two cells more.
      cells += row.cells.length + 2;
    }
    characters += block.characters;
    if (characters < limits.characters && cells < limits.cells) continue;
    if (portion.length > 0) yield portion;
    [limits, portion, characters, cells] = [LATER_PORTIONS, [], 0, 0];
  }
  if (portion.length > 0) yield portion;
}
