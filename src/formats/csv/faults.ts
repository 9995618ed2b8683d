import type { GatewayError, InputFault } from '../../errors/gateway-error.js';
import { copyOf } from '../import/copy.js';
import { asking, type Fixable } from '../import/questions.js';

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
  const name = place.name ? copyOf(place.name.slice(0, 200)) : undefined;
  return { pointer: `line ${line}, column ${column}`, line, column, name, detail };
}

export function describePlace({ pointer, name }: CsvFault): string {
  return name ? `${pointer} (${name})` : pointer;
}

export function describeFault(fault: CsvFault): string {
  return `${describePlace(fault)}: ${fault.detail}`;
}

/** Ends the import whatever `onError` says, because the fault concerns the file as a whole. */
export function fileError(
  line: number,
  place: ColumnPlace | undefined,
  cause: string | Fixable,
): GatewayError {
  const fault = faultAt(line, place, typeof cause === 'string' ? cause : cause.detail);
  return asking(
    describeFault(fault),
    [fault],
    typeof cause === 'string' ? undefined : cause.toQuestion(describePlace(fault)),
  );
}
