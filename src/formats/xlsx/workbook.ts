import { posix } from 'node:path';
import { invalid, show } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { askForHeader } from '../csv/header-questions.js';
import { HeaderSearch } from '../csv/header.js';
import type { CsvChoices } from '../csv/options.js';
import { FirstRows, inPortions, type RowFile } from '../csv/row-file.js';
import type { RowTable } from '../csv/row-table.js';
import type { TextSource } from '../csv/text-file.js';
import { BYTES_PER_CHARACTER, HOLD_NOTHING, type HoldMemory } from '../import/memory.js';
import { askAbout, Doubt } from '../import/questions.js';
import { Archive, overLimit } from './archive.js';
import { readStyles } from './dates.js';
import { SharedStrings } from './shared-strings.js';
import { type Book, readSheet } from './sheet.js';

const WORKBOOK = 'xl/workbook.xml';
const MAX_SHEETS = 1000;

interface Sheet {
  name: string;
  path: string;
}

/** The parts that the workbook refers to, by their ids. */
async function readParts(archive: Archive) {
  const parts = new Map<string, { kind: string; path: string }>();
  await archive.read('xl/_rels/workbook.xml.rels', {
    open(name, { Id = '', Type = '', Target = '' }) {
      if (name !== 'Relationship') return;
      const path = Target.startsWith('/') ? Target.slice(1) : posix.join('xl', Target.slice(0, 255));
      parts.set(
        structuredClone(Id.slice(0, 255)),
        structuredClone({ kind: posix.basename(Type).slice(0, 255), path: path.slice(0, 255) }),
      );
      if (parts.size > 10 * MAX_SHEETS) throw overLimit(`${10 * MAX_SHEETS} parts`);
    },
  });
  return parts;
}

async function readBook(
  archive: Archive,
  { decimal }: CsvChoices,
  hold: HoldMemory,
): Promise<[Book, Sheet[]]> {
  if (!archive.has(WORKBOOK))
    throw new GatewayError(
      'UNSUPPORTED_MEDIA_TYPE',
      'The file is a zip archive, but no .xlsx workbook; unpack it, or save it as .xlsx or CSV',
    );
  const parts = await readParts(archive);
  const book: Book = {
    archive,
    hold,
    strings: new SharedStrings(hold),
    styles: [],
    dateSystem: 1900,
    decimalComma: decimal === 'comma',
  };
  const sheets: Sheet[] = [];
  await archive.read(WORKBOOK, {
    open(tag, attributes) {
      if (tag === 'workbookPr' && /^(?:1|true)$/.test(attributes.date1904 ?? '')) book.dateSystem = 1904;
      const id =
        tag === 'sheet' ? Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] : undefined;
      const part = parts.get(id ?? '');
      if (part?.kind !== 'worksheet') return;
      if (sheets.push({ name: (attributes.name ?? '').slice(0, 255), path: part.path }) > MAX_SHEETS)
        throw overLimit(`${MAX_SHEETS} sheets`);
    },
  });
  const pathOf = (kind: string) =>
    [...parts.values()].find((part) => part.kind === kind && archive.has(part.path))?.path;
  const [strings, styles] = [pathOf('sharedStrings'), pathOf('styles')];
  if (strings) await book.strings.load(archive, strings);
  if (styles) book.styles = await readStyles(archive, styles);
  return [book, sheets];
}

async function firstRowsOf(book: Book, { path }: Sheet, choices: CsvChoices): Promise<HeaderSearch> {
  const first = new FirstRows(choices);
  let characters = 0;
  for await (const batch of readSheet(book, path)) {
    first.add(batch.rows);
    book.hold('head', BYTES_PER_CHARACTER * (characters += batch.characters));
    if (first.enough || characters > 2 ** 23) break;
  }
  return new HeaderSearch(first.rows, choices);
}

function askForSheet(problem: string, sheets: Sheet[]): GatewayError {
  const names = sheets.slice(0, 20).map(({ name }) => name);
  const choices = names.map((sheet) => ({ label: sheet, options: { sheet } }));
  return askAbout(new Doubt(problem, `set sheet to ${names.map(show).join(' or ')}`, 'sheet', choices));
}

/** The sheet that was named, or else the only one with data. A note of a few words is no data. */
async function pickSheet(book: Book, sheets: Sheet[], choices: CsvChoices): Promise<Sheet> {
  const { sheet: wanted } = choices;
  if (wanted !== undefined) {
    const named = sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    if (!named) throw askForSheet(`the workbook has no sheet ${show(wanted)}`, sheets);
    return named;
  }
  const filled: Sheet[] = [];
  for (const sheet of sheets) {
    const { rows } = await firstRowsOf(book, sheet, choices);
    if (
      rows.some(({ cells }) => cells.filter(Boolean).length > 1 && cells.some((cell) => /^-?\d/.test(cell)))
    )
      filled.push(sheet);
  }
  if (filled.length > 1) throw askForSheet('several sheets hold data, and one is imported at a time', filled);
  if (filled.length === 0) throw invalid('', 'is a workbook in which no sheet holds data');
  return filled[0];
}

/** Reads an .xlsx workbook as far as the header of its sheet. */
export async function openWorkbook(
  source: Omit<TextSource, 'firstBytes'>,
  choices: CsvChoices,
): Promise<RowFile> {
  const { chunks, maxRowLength, hold = HOLD_NOTHING, signal, found = {} } = source;
  found.format = 'xlsx';
  const [book, sheets] = await readBook(
    await Archive.open(chunks, maxRowLength, hold, signal),
    choices,
    hold,
  );
  const sheet = await pickSheet(book, sheets, choices);
  found.sheet = sheet.name;
  const search = await firstRowsOf(book, sheet, choices);
  const header = search.find();
  if (!header) throw askAbout(askForHeader(search, choices));
  async function* fillTable(table: RowTable, width: number) {
    for await (const { rows, characters } of readSheet(book, sheet.path)) {
      for (const { line, cells } of rows) {
        // The names that a caller gives may be more than the first rows have cells.
        for (let at = 0; at < Math.max(width, cells.length); at++) table.addText(cells.at(at) ?? '');
        table.endRow(line);
      }
      yield characters;
    }
  }
  return {
    format: 'xlsx',
    separator: ',',
    sheet: sheet.name,
    header,
    portions: inPortions((table) => fillTable(table, header.row.cells.length), header, hold, signal),
  };
}
