// The requests and replies of POST /v1/insert/csv.
import { problemOf } from '../../common/http.js';
import { ask } from '../api.js';

/** A preview reads only the start of a file, so the rest need not be sent. */
const PREVIEW_BYTES = 5_000_000;

/** These are separated by semicolons in the dialog, because a heading may hold a comma. */
const REPEATED_OPTIONS = ['types', 'ignoreColumns'];

export type Options = Partial<Record<string, string>>;

export interface Question {
  text: string;
  /** The option that settles it, if none of the choices fits. */
  option: string;
  choices: { label: string; options: Options }[];
}

export interface Fault {
  pointer: string;
  detail: string;
}

export interface Imported {
  written: number;
  rows: number;
  skipped: number;
  overwritten: number;
  duplicates: number;
  errors: Fault[];
  warnings: string[];
  devices: string[];
  detected?: {
    format: string;
    encoding: string;
    timeColumn: string;
    timeFormat?: string;
    timeZone: string;
    types: Partial<Record<string, string>>;
  };
  question?: Question;
  preview?: { points: number; complete: boolean; columns: string[]; rows: (string | null)[][] };
}

/** What the error reply of an import may hold. */
export type ImportProblem = Partial<Pick<Imported, 'written' | 'errors' | 'question'>>;

/** The importer takes no device for a file that holds full paths. */
export function refusesDevice(error: unknown): boolean {
  const problem = problemOf(error) as ImportProblem | undefined;
  return problem?.errors?.at(0)?.pointer === '/device';
}

/** Gzip files and workbooks can only be read whole. */
async function isPacked(file: File): Promise<boolean> {
  const [first, second] = new Uint8Array(await file.slice(0, 2).arrayBuffer());
  return (first === 0x1f && second === 0x8b) || (first === 0x50 && second === 0x4b);
}

export async function importFile(body: Blob, options: Options, signal: AbortSignal): Promise<Imported> {
  const entries = Object.entries(options).map(([name, value = '']) => {
    const parts = REPEATED_OPTIONS.includes(name) ? value.split(';') : [value];
    return [name, parts.flatMap((part) => (part === '\t' ? part : part.trim() || []))] as const;
  });
  const headers = { 'content-type': 'text/csv' };
  const response = await ask('v1/insert/csv', Object.fromEntries(entries), {
    method: 'POST',
    headers,
    body,
    signal,
  });
  return (await response.json()) as Imported;
}

export async function previewFile(file: File, options: Options, signal: AbortSignal): Promise<Imported> {
  const body = (await isPacked(file)) ? file : file.slice(0, PREVIEW_BYTES);
  return importFile(body, { ...options, preview: 'true' }, signal);
}
