import { byId } from '../common/dom.js';
import { earlier, later } from './clock.js';
import { changeView, currentView, LAST_SECONDS, watchView, zoomTo } from './view.js';

const INT64_MAX = 2n ** 63n - 1n;
const FIXED = 'fixed';
/** How far each button moves the start and the end, in quarters of the range. */
const MOVES = { earlier: [-2n, -2n], later: [2n, 2n], 'zoom-in': [1n, -1n], 'zoom-out': [-2n, 2n] };
const BOUNDS = { from: 'start', to: 'end' };

let frame;
/** The field of a bound that is being typed in, which a live view must not overwrite. */
let editing;

export function showFrame(next) {
  frame = next;
  for (const id of [...Object.keys({ ...MOVES, ...BOUNDS }), 'copy']) byId(id).disabled = !frame;
  for (const [id, bound] of Object.entries(BOUNDS)) {
    const input = byId(id);
    if (input === editing) continue;
    input.value = frame ? frame.clock.print(frame[bound]) : '';
    input.size = Math.max(17, input.value.length - 2);
    input.setCustomValidity('');
  }
}

function move([startBy, endBy]) {
  const quarter = later((frame.end - frame.start) / 4n, 1n);
  const start = later(frame.start + startBy * quarter, -INT64_MAX);
  const end = earlier(frame.end + endBy * quarter, INT64_MAX);
  if (start >= end) return;
  // At once, so that a second click goes on from here.
  frame = { ...frame, start, end };
  zoomTo({ start, end });
}

function takeBound(input, bound) {
  const time = frame.clock.read(input.value.trim());
  const range = { start: frame.start, end: frame.end, [bound]: time };
  if (time === undefined) input.setCustomValidity('Write a time like 2025-01-31 08:00:00.');
  else input.setCustomValidity(range.start < range.end ? '' : 'The range must end after it starts.');
  if (!input.reportValidity()) return;
  editing = undefined;
  zoomTo(range);
}

/** A fixed range becomes the shortest recent one that is at least as long. */
function toggleLive() {
  const { live, range } = currentView();
  if (range.start === undefined) return changeView({ live: !live });
  const fits = ([, seconds]) => frame && seconds * frame.clock.second >= range.end - range.start;
  const [last] = [...LAST_SECONDS].find(fits) ?? [];
  changeView({ live: true, range: last ? { last } : {} });
}

export function startToolbar() {
  const preset = byId('preset');
  preset.append(
    new Option('All data', ''),
    ...[...LAST_SECONDS.keys()].map((last) => new Option(`Last ${last}`, last)),
    Object.assign(new Option('Chosen range', FIXED), { disabled: true }),
  );
  preset.onchange = () => changeView({ range: preset.value ? { last: preset.value } : {} });
  for (const [id, quarters] of Object.entries(MOVES)) byId(id).onclick = () => move(quarters);
  for (const [id, bound] of Object.entries(BOUNDS)) {
    byId(id).oninput = ({ target }) => (editing = target);
    byId(id).onchange = ({ target }) => takeBound(target, bound);
  }
  byId('live').onclick = toggleLive;
  showFrame(undefined);
  watchView(({ paths, range, live }) => {
    editing = undefined;
    byId('toolbar').hidden = paths.length === 0;
    byId('live').ariaPressed = String(live);
    preset.value = range.start === undefined ? (range.last ?? '') : FIXED;
  });
}
