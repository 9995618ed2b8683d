import { Faults, Refusal } from '../../errors/faults.js';
import type { RecordDrafts } from '../../formats/draft.js';
import type { WriteSize } from '../../formats/write-limits.js';
import { columnOf } from '../../iotdb/batch.js';
import type { Piece } from '../../iotdb/write/pieces.js';
import type { Steps } from '../../runtime/turns.js';

/** Records as text for the server to parse. It refuses the strings that the server would drop in silence. */
export function* stringPieces(input: RecordDrafts, size: WriteSize): Steps<Piece[]> {
  const faults = new Faults();
  const pieces: Piece[] = [];
  const { records } = input;
  for (const { record, device, shape } of records.entries()) {
    size.addDevice();
    const [times, rows] = [BigInt64Array.of(BigInt(records.timeOf(record))), Uint32Array.of(record)];
    const piece: Piece = { origin: 0, device, times, rows, measurements: [], columns: [] };
    for (const [at, measurement] of shape.measurements.entries()) {
      const value = records.valueAt(record, at);
      if (value === null) continue;
      size.addSeries(device, measurement);
      const refuse = (detail: string) => {
        faults.add(input.locate(record, measurement), detail);
      };
      const text = input.format.read(value, 'TEXT', true);
      if (shape.stated[at]) refuse('has a type, which "infer" would ignore; leave out one of the two');
      if (text instanceof Refusal) refuse('must be a string, since "infer" is true');
      else if (/^(?:null)?$/i.test(text as string))
        refuse('IoTDB would drop this string; write it without "infer"');
      else {
        piece.measurements.push(measurement);
        piece.columns.push(columnOf('TEXT', [text]));
      }
      yield;
    }
    if (piece.columns.length > 0) pieces.push(piece);
  }
  faults.throwIfAny();
  return pieces;
}
