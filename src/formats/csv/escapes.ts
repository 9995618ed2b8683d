import { runAtOnce } from '../../runtime/turns.js';
import { choicesOf, Doubt } from '../import/questions.js';
import { fileError } from './faults.js';
import type { CsvChoices, Escape } from './options.js';
import { RecordReader, splitEscaped } from './records.js';

const TREE_HEADER = /^Time,(?:root\.|Device,)/;
const TABLE_EXPORT = /^time,[^"\r\n]*\r\n\d{4}-\d\d-\d\dT[\d:]{8}\.\d+(?:Z|[-+]\d\d:\d\d),/;
const EXPORTED_TIME = /^(?:-?\d+,|\d{4}-\d\d-\d\dT)/;
/** How much of each piece of text is looked at line by line. */
const MAX_JUDGED = 512 * 1024;

export const ESCAPE_CHOICES = choicesOf('escape', {
  backslash: "IoTDB's own exporter wrote the file",
  none: 'Backslashes are ordinary characters',
});

/** IoTDB's exporter ends its lines with CR LF, and writes ISO times unless it is told otherwise. */
function isLikeOwnExport(line: string): boolean {
  return !line.endsWith('\r') && !line.includes('\\,') && !/^\d{4}-\d\d-\d\dT/.test(line);
}

/**
 * Tells the files of IoTDB's own exporter from ordinary CSV, which the gateway exports under the same header.
 * The two read the same until text holds a comma, a quote or a backslash, which may be anywhere in the file.
 */
export class Escapes {
  private mode: Escape | undefined;
  private readonly width: number;
  /** Whether rows were read in which "" was taken for one quote. */
  private undoubled = false;
  /** The first line whose backslashes were kept only because the file looks like the gateway's own export. */
  assumedAt: number | undefined;

  constructor(head: string, { escape, separator = ',', table }: CsvChoices) {
    const header = /^[^\r\n]*/.exec(head)?.[0] ?? '';
    const likeExport = TREE_HEADER.test(head) || TABLE_EXPORT.test(head) || table !== undefined;
    const possible =
      likeExport && [',', 'comma'].includes(separator) && /^[^";\t]*,[^";\t]*$/.test(header.slice(0, 1000));
    this.width = possible ? (splitEscaped(header, ',')?.length ?? 0) : 0;
    this.mode = escape ?? (this.width === 0 ? 'none' : header.includes('\\,') ? 'backslash' : undefined);
  }

  get detected(): Escape {
    return this.mode ?? 'none';
  }

  /** `text` starts with a record, on `firstLine`. */
  readonly test = (text: string, firstLine: number): boolean => {
    if (this.mode === undefined && /["\\]/.test(text)) this.mode = this.judge(text, firstLine);
    return this.mode === 'backslash';
  };

  private judge(text: string, firstLine: number): Escape | undefined {
    let certain = false;
    let doubtful: number | undefined;
    const lines = text.slice(0, MAX_JUDGED).split('\n').slice(0, -1);
    if (text.length > MAX_JUDGED && text.includes('\\', text.lastIndexOf('\n', MAX_JUDGED) + 1))
      doubtful = firstLine + lines.length;
    for (const [at, written] of lines.entries()) {
      if (!/["\\]/.test(written)) continue;
      const line = written.replace(/\r$/, '');
      const escaped = splitEscaped(line, ',');
      if (escaped?.length !== this.width) return 'none';
      const backslash = line.includes('\\');
      if (!backslash && !escaped.some((cell) => cell.includes('"', 1))) continue;
      const ordinary = runAtOnce(new RecordReader(',', Infinity).rows(line, true)).at(0);
      // The exporter always ends its lines with CR LF, and the gateway's plain export never does.
      const escapedComma = written !== line && line.includes('\\,') && EXPORTED_TIME.test(line);
      if (ordinary?.cells.length !== this.width || escapedComma) certain = true;
      else if (backslash && isLikeOwnExport(written)) this.assumedAt ??= firstLine + at;
      else if (backslash) doubtful ??= firstLine + at;
      else this.undoubled = true;
    }
    if (certain && !this.undoubled && (this.assumedAt === undefined || firstLine === 1)) return 'backslash';
    if (certain && firstLine === 1 && text.includes('\\,')) return 'backslash';
    if (!certain && doubtful === undefined) return undefined;
    const doubt = new Doubt(
      'the text may be escaped with backslashes',
      "set escape=backslash if IoTDB's own exporter wrote the file, and escape=none if not",
      'escape',
      ESCAPE_CHOICES,
    );
    throw fileError(doubtful ?? firstLine, undefined, doubt);
  }
}
