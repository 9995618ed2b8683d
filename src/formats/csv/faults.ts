import { GatewayError, type InputFault } from '../../errors/gateway-error.js';
import { Refusal } from '../../errors/faults.js';

/** Lines and columns count from 1, as in an editor or a spreadsheet. */
export interface CsvFault extends InputFault {
  line: number;
  column?: number;
  name?: string;
}

export interface ColumnPlace {
  index: number;
  name?: string;
}

export function faultAt(line: number, place: ColumnPlace | undefined, detail: string): CsvFault {
  if (!place) return { pointer: `line ${line}`, line, detail };
  const column = place.index + 1;
  // A copy, because a slice would keep its whole block of the file alive.
  const name = place.name ? structuredClone(place.name.slice(0, 200)) : undefined;
  return { pointer: `line ${line}, column ${column}`, line, column, name, detail };
}

export function describeFault({ pointer, name, detail }: CsvFault): string {
  return `${pointer}${name ? ` (${name})` : ''}: ${detail}`;
}

/** Ends the import whatever `onError` says: for doubts about the file as a whole. */
export function fileError(line: number, place: ColumnPlace | undefined, detail: string): GatewayError {
  const fault = faultAt(line, place, detail);
  return new GatewayError('VALIDATION_FAILED', describeFault(fault), { errors: [fault] });
}

/** A cell that can be read in two ways. Skipping its row would not do, as the rows around it share the doubt. */
export class Doubt extends Refusal {}
