const ROWS_PER_CHUNK = 1000;

/**
 * A CSV file of `rows` rows, a second apart, with an epoch time and `columns` readings of three decimals.
 * It comes as buffers, so that no size needs much memory, and is the same for the same arguments.
 */
export function* csvFile(rows, { columns = 20, start = 1_700_000_000_000 } = {}) {
  yield Buffer.from(`time,${Array.from({ length: columns }, (_, at) => `s${at}`)}\n`);
  let state = 1;
  for (let first = 0; first < rows; first += ROWS_PER_CHUNK) {
    let text = '';
    for (let row = first; row < Math.min(rows, first + ROWS_PER_CHUNK); row++) {
      text += start + row * 1000;
      for (let at = 0; at < columns; at++) {
        state = (state * 48_271) % 2_147_483_647;
        text += `,${((state % 100_000) / 1000).toFixed(3)}`;
      }
      text += '\n';
    }
    yield Buffer.from(text);
  }
}

/** A file with one reading in each row, `time,tag,value`: at each second, a row for each of `keys` tags. */
export function* longCsvFile(rows, { keys = 100, start = 1_700_000_000_000 } = {}) {
  yield Buffer.from('time,tag,value\n');
  let state = 1;
  for (let first = 0; first < rows; first += ROWS_PER_CHUNK) {
    let text = '';
    for (let row = first; row < Math.min(rows, first + ROWS_PER_CHUNK); row++) {
      state = (state * 48_271) % 2_147_483_647;
      text += `${start + Math.floor(row / keys) * 1000},s${row % keys},${((state % 100_000) / 1000).toFixed(3)}\n`;
    }
    yield Buffer.from(text);
  }
}
