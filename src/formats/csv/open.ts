import { invalid } from '../../errors/faults.js';
import { unpack } from '../import/unpack.js';
import { openWorkbook } from '../xlsx/workbook.js';
import type { CsvChoices } from './options.js';
import type { RowFile } from './row-file.js';
import { openTextFile, type TextSource } from './text-file.js';

/** Tells a workbook from CSV by its first bytes, and reads it as far as its header. */
export async function openFile(
  source: Omit<TextSource, 'firstBytes'>,
  choices: CsvChoices,
): Promise<RowFile> {
  const [firstBytes, chunks] = await unpack(source.chunks);
  if (firstBytes.startsWith('PK\x03\x04')) return openWorkbook({ ...source, chunks }, choices);
  if (choices.sheet !== undefined) throw invalid('/sheet', 'is for .xlsx workbooks, and this file is none');
  return openTextFile({ ...source, firstBytes, chunks }, choices);
}
