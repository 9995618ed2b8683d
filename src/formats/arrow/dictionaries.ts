import { Turns } from '../../runtime/turns.js';
import { BYTES_PER_CHARACTER, HOLD_NOTHING } from '../import/memory.js';
import { type ArrowCell, openArray } from './arrays.js';
import { malformed } from './flatbuffer.js';
import { type Message, tooLarge } from './messages.js';
import { RecordBatch } from './record-batch.js';
import { columnPlace, type Field } from './schema.js';

const MAX_CELLS = 1_000_000;
const BYTES_PER_CELL = 32;
const CELLS_PER_STEP = 32_768;

interface Dictionary {
  field: Field;
  cells: (ArrowCell | null)[];
  bytes: number;
}

/** The dictionaries of a stream, which later messages may replace or extend. */
export class Dictionaries {
  private readonly byId = new Map<number, Dictionary>();
  private heldBytes = 0;
  private heldCells = 0;

  constructor(
    fields: Field[],
    private readonly maxBytes: number,
    private readonly hold = HOLD_NOTHING,
  ) {
    for (const field of fields) {
      if (!field.dictionary) continue;
      const shared = this.byId.get(field.dictionary.id);
      if (shared && JSON.stringify(shared.field.type) !== JSON.stringify(field.type))
        throw malformed('columns of different types share a dictionary');
      this.byId.set(field.dictionary.id, { field, cells: [], bytes: 0 });
    }
  }

  cellsOf(id: number): readonly (ArrowCell | null)[] {
    return this.byId.get(id)?.cells ?? [];
  }

  async update({ header, body }: Message): Promise<void> {
    const dictionary = this.byId.get(header.size(0));
    const data = header.table(1);
    if (!dictionary || !data) throw malformed('a dictionary belongs to no column');
    const isDelta = header.integer(2, 1) !== 0;
    if (!isDelta) {
      this.heldBytes -= dictionary.bytes;
      this.heldCells -= dictionary.cells.length;
      dictionary.cells = [];
      dictionary.bytes = 0;
    }
    const batch = await RecordBatch.open(data, body, 1, this.maxBytes, this.hold);
    const { name, type } = dictionary.field;
    const slice = openArray(batch, type, (row) => `${columnPlace(name)}, dictionary index ${row}`);
    batch.finish();
    if ((this.heldCells += batch.rowCount) > MAX_CELLS)
      throw tooLarge('The number of entries in all Arrow dictionaries', MAX_CELLS);
    this.hold(
      'dictionaries',
      BYTES_PER_CHARACTER * (this.heldBytes + batch.bytes) + BYTES_PER_CELL * this.heldCells,
    );
    const turns = new Turns();
    for (let start = 0; start < batch.rowCount; start += CELLS_PER_STEP) {
      const { values, nulls } = slice(start, Math.min(batch.rowCount, start + CELLS_PER_STEP));
      for (let row = 0; row < values.length; row++) dictionary.cells.push(nulls?.[row] ? null : values[row]);
      if (turns.isOver) await turns.next();
    }
    const bytes = Math.max(batch.bytes, batch.expandedBytes);
    dictionary.bytes += bytes;
    if ((this.heldBytes += bytes) > this.maxBytes)
      throw tooLarge('The size of all Arrow dictionaries, in bytes,', this.maxBytes);
  }
}
