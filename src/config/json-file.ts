import { readFileSync } from 'node:fs';
import { UsageError } from './settings.js';

/** A JSON file that a setting names. Its errors are one line, and never quote the file, which holds secrets. */
export class JsonFile {
  constructor(
    private readonly variable: string,
    readonly path: string,
    private readonly adviceIfUnreadable = '',
  ) {}

  problem(what: string): UsageError {
    return new UsageError(`${this.variable} (${this.path}) ${what}.`);
  }

  unreadable(error: unknown): UsageError {
    return this.problem(
      `cannot be read (${(error as NodeJS.ErrnoException).code ?? ''})${this.adviceIfUnreadable}`,
    );
  }

  readBytes(): Buffer {
    try {
      return readFileSync(this.path);
    } catch (error) {
      throw this.unreadable(error);
    }
  }

  /** Undefined for an empty file. */
  parse(bytes = this.readBytes()): unknown {
    // Windows editors and PowerShell add a byte-order mark, and may save as UTF-16.
    const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
    try {
      const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
      return text.trim() === '' ? undefined : JSON.parse(text);
    } catch (error) {
      throw this.problem(
        error instanceof SyntaxError ? 'is not valid JSON' : 'is not UTF-8; save it as that',
      );
    }
  }
}
