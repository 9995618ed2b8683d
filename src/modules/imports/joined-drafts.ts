import type { Outcome } from '../../data/writing/outcome.js';
import type { Draft } from '../../formats/draft.js';
import { Turns } from '../../runtime/turns.js';
import type { Destination } from './destination.js';

function haveSameRows(a: Draft, b: Draft): boolean {
  if (a.times.length !== b.times.length || a.device !== b.device) return false;
  for (let row = 0; row < a.times.length; row++) if (a.times[row] !== b.times[row]) return false;
  return true;
}

/**
 * Writes neighbouring drafts of one device and the same times as one. A name column gives a draft for each
 * series, and a tablet costs IoTDB far more than a column. Rejections still name the drafts that were given.
 */
export async function writeJoined(
  drafts: Draft[],
  destination: Pick<Destination, 'table' | 'write'>,
): Promise<Outcome> {
  // In a table the tags name the device, so joining would give one draft's tags to the other's values.
  const hasTags = ({ columns }: Draft) =>
    columns.some(({ measurement }) => destination.table?.categoryOf(measurement) === 'TAG');
  if (destination.table && drafts.some(hasTags)) return destination.write(drafts);
  const joined: Draft[] = [];
  /** For each joined draft, the index of the draft that each measurement came from. */
  const origins: Map<string, number>[] = [];
  const turns = new Turns();
  for (const [index, draft] of drafts.entries()) {
    if (turns.isOver) await turns.next();
    const last = joined.length - 1;
    const fits =
      last >= 0 &&
      haveSameRows(joined[last], draft) &&
      !draft.columns.some(({ measurement }) => origins[last].has(measurement));
    if (!fits) {
      joined.push({ device: draft.device, times: draft.times, columns: [] });
      origins.push(new Map());
    }
    for (const column of draft.columns) {
      joined[joined.length - 1].columns.push(column);
      origins[joined.length - 1].set(column.measurement, index);
    }
  }
  const { written, rejected } = await destination.write(joined);
  return {
    written,
    rejected: rejected.map((rejection) => {
      const origin = origins[rejection.index];
      return { ...rejection, index: origin.get(rejection.measurement) ?? [...origin.values()][0] };
    }),
  };
}
