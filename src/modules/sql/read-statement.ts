import { Faults, invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { type Clock, UTC } from '../../formats/time.js';
import { runInTurns, type Steps } from '../../runtime/turns.js';
import { CHARACTERS_PER_STEP, checkLimit } from './limits.js';
import { type Dialect, parameterSql } from './parameters.js';

const KEPT_WORDS = 8;
const LONGEST_KEPT_GAP = 10_000;

const SPACE = /\s*/y;
const WORD = /[\p{L}\p{N}_]{1,5000}/uy;
const REST_OF_LINE = /[^\r\n]*/y;

/** One statement, as the server will see it. */
export interface Statement {
  /** It has no comments, so that the server cannot read them in another way than the gateway did. */
  text: string;
  /** Its first few keywords, bare names and numbers, in capitals. A leading DEBUG is left out. */
  words: string[];
  hasInto: boolean;
}

export interface StatementSource {
  sql: string;
  params?: unknown[];
  dialect?: Dialect;
}

export interface ReadingOptions {
  /** Gives the parameters that are times or durations their meaning. */
  clock?: Clock;
  /** With `false`, `--` and `/*` are only signs, as they are for the server's tree dialect. */
  comments?: boolean;
}

function endOf(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at;
}

/** Spaces in place of a comment keep the lines and columns in the server's messages true. */
function gapFor(comment: string): string {
  return comment.length > LONGEST_KEPT_GAP
    ? ' '
    : comment.replace(/[^\n]+/g, ({ length }) => ' '.repeat(length));
}

/** Goes through a statement once. It copies the text only where it changes it, and keeps few of the words. */
class StatementReader {
  private readonly sql: string;
  private readonly params: unknown[];
  private readonly dialect: Dialect;
  private readonly clock: Clock;
  private readonly comments: boolean;
  private readonly faults = new Faults();
  private readonly parts: string[] = [];
  private readonly words: string[] = [];
  private at = 0;
  private copiedTo = 0;
  private length: number;
  private tokens = 0;
  private marks = 0;
  private depth = 0;
  private ended = false;
  private hasInto = false;
  private matchesRows = false;
  private previousWord = '';
  /** The depth of the brackets of a row pattern, in which `?` is a quantifier. */
  private patternDepth = Infinity;

  constructor(
    { sql, params = [], dialect = 'tree' }: StatementSource,
    { clock = { precision: 'ms', unit: 'ms', zone: UTC }, comments = true }: ReadingOptions = {},
  ) {
    this.sql = sql;
    this.params = params;
    this.dialect = dialect;
    this.clock = clock;
    this.comments = comments;
    this.length = sql.length;
  }

  *read(): Steps<Statement> {
    const { sql, params, words } = this;
    checkLimit(sql.length, 'characters');
    checkLimit(params.length, 'words, values and signs');
    let text = '';
    let stepEnd = CHARACTERS_PER_STEP;
    while ((this.at = endOf(SPACE, sql, this.at)) < sql.length) {
      if (!this.skipGap()) {
        if (this.ended) throw new GatewayError('INVALID_SQL', 'Send one statement at a time');
        if (sql[this.at] === '?' && this.depth < this.patternDepth) yield* this.fillParameter();
        else this.readToken();
      }
      checkLimit(++this.tokens, 'words, values and signs');
      if (this.at < stepEnd) continue;
      stepEnd = this.at + CHARACTERS_PER_STEP;
      text += this.parts.splice(0).join('');
      yield;
    }
    if (this.marks !== params.length)
      this.faults.add('/params', `has ${params.length} values for ${this.marks} question marks`);
    this.faults.throwIfAny();
    if (words.length === 0) throw invalid('/sql', 'holds no statement');
    return {
      text: text + this.parts.join('') + sql.slice(this.copiedTo),
      words: words[0] === 'DEBUG' && words.length > 1 ? words.slice(1) : words,
      hasInto: this.hasInto,
    };
  }

  private replaceUpTo(end: number, text: string): void {
    this.parts.push(this.sql.slice(this.copiedTo, this.at) + text);
    this.at = this.copiedTo = end;
  }

  private endAfter(opening: string, closing: string): number {
    const end = this.sql.indexOf(closing, this.at + opening.length);
    if (end >= 0) return end + closing.length;
    throw new GatewayError('INVALID_SQL', `The ${opening} at character ${this.at + 1} is never closed`);
  }

  private endOfComment(): number | undefined {
    const { sql, at } = this;
    if (sql.startsWith('/*', at)) return this.endAfter('/*', '*/');
    if (!sql.startsWith('--', at)) return undefined;
    // The tree dialect has no comments of its own, and reads 5--1 as six.
    const isSigns = this.dialect === 'tree' && at > 0 && sql[at - 1] !== '\n' && sql.charAt(at + 2).trim();
    return isSigns ? undefined : endOf(REST_OF_LINE, sql, at);
  }

  /** Blanks out a comment or a semicolon, if one comes next. */
  private skipGap(): boolean {
    const isSemicolon = this.sql[this.at] === ';';
    const end = isSemicolon ? this.at + 1 : this.comments ? this.endOfComment() : undefined;
    if (end === undefined) return false;
    this.ended ||= isSemicolon;
    this.replaceUpTo(end, gapFor(this.sql.slice(this.at, end)));
    return true;
  }

  private readToken(): void {
    const { sql, at } = this;
    const end = endOf(WORD, sql, at);
    if (end > at) {
      this.readWord(sql.slice(at, end));
      this.at = end;
      return;
    }
    const sign = sql[at];
    // Quoted text has no escape but the doubled quote, which reads here as two texts in a row.
    if (sign === "'" || sign === '"' || sign === '`') this.at = this.endAfter(sign, sign);
    // These pairs are kept apart, since a server may take them for a comment.
    else if (sql.startsWith('--', at) || sql.startsWith('/*', at)) this.replaceUpTo(at + 1, `${sign} `);
    else this.at++;
    if (sign === '(') {
      checkLimit(++this.depth, 'levels of brackets');
      if (this.matchesRows && this.previousWord === 'PATTERN')
        this.patternDepth = Math.min(this.patternDepth, this.depth);
    } else if (sign === ')' && --this.depth < this.patternDepth) this.patternDepth = Infinity;
    this.previousWord = '';
  }

  private readWord(written: string): void {
    checkLimit(written.length, 'characters in one word or number');
    const word = written.toUpperCase();
    if (this.words.length < KEPT_WORDS) this.words.push(word);
    // A number or a date-time needs no space before the next keyword.
    this.hasInto ||= word === 'INTO' || (word.endsWith('INTO') && /^E?\d/.test(word));
    this.matchesRows ||= word === 'MATCH_RECOGNIZE' && this.dialect === 'table';
    this.previousWord = word;
  }

  private *fillParameter(): Steps<void> {
    const mark = this.marks++;
    const value = this.params[mark] ?? null;
    const pointer = `/params/${mark}`;
    const items: string[] = [];
    if (!Array.isArray(value)) items.push(yield* this.write(value, pointer));
    else if (value.length === 0) this.faults.add(pointer, 'is an empty list, which SQL cannot write');
    else {
      checkLimit((this.tokens += 2 * value.length), 'words, values and signs');
      for (const [at, item] of value.entries()) {
        items.push(yield* this.write(item, `${pointer}/${at}`));
      }
    }
    // The spaces keep it from joining its neighbours.
    this.replaceUpTo(this.at + 1, ` ${items.join(', ')} `);
  }

  private *write(value: unknown, pointer: string): Steps<string> {
    const text = this.faults.take(yield* parameterSql(value, this.dialect, this.clock), pointer) ?? '';
    checkLimit((this.length += text.length), 'characters');
    yield;
    return text;
  }
}

/** Checks a statement against the limits, takes out its comments, and fills each `?` with a parameter. */
export async function parseStatement(source: StatementSource, options?: ReadingOptions): Promise<Statement> {
  return await runInTurns(new StatementReader(source, options).read());
}
