import { type ArrowCell, readArray } from './arrays.js';
import { malformed } from './flatbuffer.js';
import { type Message, tooLarge } from './messages.js';
import { RecordBatch } from './record-batch.js';
import { columnPlace, type Field } from './schema.js';

interface Dictionary {
  field: Field;
  cells: (ArrowCell | null)[];
  bytes: number;
}

/** The dictionaries of a stream, which later messages may replace or extend. */
export class Dictionaries {
  private readonly byId = new Map<number, Dictionary>();
  private heldBytes = 0;

  constructor(
    fields: Field[],
    private readonly maxBytes: number,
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

  update({ header, body }: Message): void {
    const dictionary = this.byId.get(header.size(0));
    const data = header.table(1);
    if (!dictionary || !data) throw malformed('a dictionary belongs to no column');
    const isDelta = header.integer(2, 1) !== 0;
    if (!isDelta) {
      this.heldBytes -= dictionary.bytes;
      dictionary.cells = [];
      dictionary.bytes = 0;
    }
    const batch = new RecordBatch(data, body, 1, this.maxBytes);
    const { name, type } = dictionary.field;
    const { values, nulls } = readArray(
      batch,
      type,
      (row) => `${columnPlace(name)}, dictionary index ${row}`,
    );
    batch.finish();

    const bytes = Math.max(body.length, batch.rowCount, batch.expandedBytes);
    dictionary.bytes += bytes;
    this.heldBytes += bytes;
    if (this.heldBytes > this.maxBytes)
      throw tooLarge('The size of all Arrow dictionaries, in bytes,', this.maxBytes);
    for (let row = 0; row < batch.rowCount; row++) dictionary.cells.push(nulls?.[row] ? null : values[row]);
  }
}
