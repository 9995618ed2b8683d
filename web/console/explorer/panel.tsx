import { useMemo } from 'preact/hooks';
import { openDetails } from '../catalog/details.js';
import { Failure } from '../controls.js';
import { Chart, type ChartProps, colourClass, Reading } from '../plot/chart.js';
import type { Frame } from '../plot/clock.js';
import { isDrawable, isNumeric } from '../plot/line.js';
import { setPlotted, view, zoomTo } from '../view.js';
import { countOf, printCell, shorten } from '../words.js';
import type { Trace } from './board.js';
import { fieldOf, nameOf } from './sources.js';

const MAX_CHARACTERS = 1000;

export interface Plotted {
  id: string;
  colour: number;
  /** Undefined until the series is loaded. */
  trace?: Trace;
}

function summaryOf({ source, points, omitted }: Trace): string {
  const drawable = isDrawable(source?.dataType);
  const total = countOf(points.length + omitted, drawable ? 'point' : 'value');
  if (omitted === 0) return total;
  // While the range moves with the clock, it is unknown how many of the omitted points are still in it.
  if (view.get().live && view.get().last) return drawable ? 'thinned' : `newest ${points.length} values`;
  return drawable ? `${total}, thinned` : `newest ${points.length} of ${total}`;
}

/** Takes the place of a chart for text, dates and bytes. The newest value comes first. */
function ValueList({ trace, frame }: { trace: Trace; frame: Frame }) {
  const rows = useMemo(
    () =>
      trace.points.toReversed().map(({ time, value }) => (
        <tr key={time}>
          <th scope="row">{frame.clock.print(time)}</th>
          <td>{shorten(printCell(value), MAX_CHARACTERS)}</td>
        </tr>
      )),
    [trace],
  );
  return (
    <div class="values" tabIndex={0} role="group" aria-label={`Values of ${nameOf(trace.id)}`}>
      <table>
        <tbody>{rows}</tbody>
      </table>
    </div>
  );
}

interface PanelProps extends Pick<ChartProps, 'cursor' | 'onCursor'> {
  plotted: Plotted[];
  frame?: Frame;
  busy: boolean;
}

/** One chart or list, below a line for each of its series. */
export function Panel({ plotted, frame, busy, cursor, onCursor }: PanelProps) {
  const lines = useMemo(
    () => plotted.map(({ id, colour, trace }) => ({ name: nameOf(id), colour, points: trace?.points ?? [] })),
    [plotted],
  );
  const first = plotted[0].trace;
  const dataType = first?.source?.dataType;
  const error = plotted.find(({ trace }) => trace?.error)?.trace?.error;
  const isEmpty = lines.every(({ points }) => points.length === 0);
  return (
    <section
      class={`panel card ${isNumeric(dataType) ? 'tall' : ''}`}
      aria-label={lines.length > 1 ? 'Combined plot' : lines[0].name}
    >
      <header>
        {plotted.map(({ id, colour, trace }) => (
          <div key={id} class={`legend ${colourClass(colour)}`}>
            <h2>
              <button
                class="plain"
                title="Show details"
                onClick={() => openDetails(fieldOf(id)?.table ?? id)}
              >
                {nameOf(id)}
              </button>
            </h2>
            <span class="type">{trace?.source?.dataType}</span>
            {frame && trace && !trace.error && (
              <Reading
                points={trace.points}
                frame={frame}
                cursor={isDrawable(dataType) ? cursor : undefined}
                summary={summaryOf(trace)}
              />
            )}
            <button
              class="icon"
              aria-label={`Remove ${nameOf(id)}`}
              title="Remove"
              onClick={({ currentTarget }) => {
                // This button is about to go, and the focus would fall back to the top of the page.
                currentTarget.closest('main')?.focus({ preventScroll: true });
                setPlotted(id, false);
              }}
            >
              ×
            </button>
          </div>
        ))}
      </header>
      {frame && isDrawable(dataType) && (
        <Chart
          lines={lines}
          frame={frame}
          isBoolean={dataType === 'BOOLEAN'}
          cursor={cursor}
          onCursor={onCursor}
          onZoom={zoomTo}
        />
      )}
      {frame && first && !isEmpty && !isDrawable(dataType) && <ValueList trace={first} frame={frame} />}
      {(isEmpty || error !== undefined) && (
        <div class="notice">
          <Failure error={error} />
          {!error && (
            <p class="note">{first ? 'No points in this range' : busy ? 'Loading…' : 'Not loaded'}</p>
          )}
        </div>
      )}
    </section>
  );
}
