import { useEffect, useState } from 'preact/hooks';
import { ZoneSelect } from '../controls.js';
import { earlier, type Frame, later } from '../plot/clock.js';
import { changeView, RECENT_SECONDS, view, zoomTo } from '../view.js';
import type { Board } from './board.js';
import { openCopyDialog } from './copy-dialog.js';

const INT64_MAX = 2n ** 63n - 1n;
const FIXED = 'fixed';

/** Each button moves the start and the end by some quarters of the range. */
const MOVES = [
  { name: 'Earlier', sign: '‹', startBy: -2n, endBy: -2n },
  { name: 'Zoom out', sign: '−', startBy: -2n, endBy: 2n },
  { name: 'Zoom in', sign: '+', startBy: 1n, endBy: -1n },
  { name: 'Later', sign: '›', startBy: 2n, endBy: 2n },
];

function move(frame: Frame, startBy: bigint, endBy: bigint): void {
  const quarter = later((frame.end - frame.start) / 4n, 1n);
  const start = later(frame.start + startBy * quarter, -INT64_MAX);
  const end = earlier(frame.end + endBy * quarter, INT64_MAX);
  if (start < end) zoomTo({ start, end });
}

/** A fixed range becomes the shortest recent one that is at least as long. */
function toggleLive(frame: Frame | undefined): void {
  const { live, span, last } = view.get();
  const covering = [...RECENT_SECONDS].find(
    ([, seconds]) => frame && seconds * frame.clock.second >= frame.end - frame.start,
  );
  changeView({ live: !live, span: undefined, last: span ? covering?.[0] : last });
}

function Bound({ label, bound, frame }: { label: string; bound: 'start' | 'end'; frame?: Frame }) {
  // What is being typed is kept apart, so that a live view does not overwrite it.
  const [typed, setTyped] = useState<string>();
  useEffect(() => setTyped(undefined), [view.use()]);
  const text = typed ?? frame?.clock.print(frame[bound]) ?? '';

  function take(input: HTMLInputElement) {
    if (!frame || typed === undefined) return;
    const time = frame.clock.read(input.value.trim());
    const span = { start: frame.start, end: frame.end, [bound]: time };
    if (time === undefined) input.setCustomValidity('Write a time like 2025-01-31 08:00:00.');
    else if (span.start >= span.end) input.setCustomValidity('The range must end after it starts.');
    if (input.reportValidity()) zoomTo(span);
  }

  return (
    <input
      ref={(input) => {
        if (typed === undefined) input?.setCustomValidity('');
      }}
      aria-label={label}
      spellcheck={false}
      disabled={!frame}
      value={text}
      size={Math.max(17, text.length - 2)}
      onInput={({ currentTarget }) => {
        currentTarget.setCustomValidity('');
        setTyped(currentTarget.value);
      }}
      onChange={({ currentTarget }) => take(currentTarget)}
    />
  );
}

export function Toolbar({ board }: { board: Board }) {
  const { span, last, live, combined, series } = view.use();
  // A second click goes on from the range that was asked for, even if it is not loaded yet.
  const frame = board.frame && { ...board.frame, ...span };
  return (
    <div class="toolbar">
      <select
        aria-label="Time range"
        value={span ? FIXED : (last ?? '')}
        onChange={({ currentTarget }) =>
          changeView({ span: undefined, last: currentTarget.value || undefined })
        }
      >
        <option value="">All data</option>
        {[...RECENT_SECONDS.keys()].map((name) => (
          <option key={name} value={name}>
            Last {name}
          </option>
        ))}
        <option value={FIXED} disabled>
          Chosen range
        </option>
      </select>
      <div class="bounds">
        <Bound label="From" bound="start" frame={frame} />
        <Bound label="To" bound="end" frame={frame} />
      </div>
      <ZoneSelect />
      <div class="joined">
        {MOVES.map(({ name, sign, startBy, endBy }) => (
          <button
            key={name}
            aria-label={name}
            title={name}
            disabled={!frame}
            onClick={frame && (() => move(frame, startBy, endBy))}
          >
            {sign}
          </button>
        ))}
      </div>
      <div class="tools">
        <button class="live" aria-pressed={live} onClick={() => toggleLive(frame)}>
          Live
        </button>
        {series.length > 1 && (
          <button aria-pressed={combined} onClick={() => changeView({ combined: !combined })}>
            One plot
          </button>
        )}
        <button disabled={!frame} onClick={frame && (() => openCopyDialog(board.traces, frame, live))}>
          Copy as…
        </button>
      </div>
    </div>
  );
}
