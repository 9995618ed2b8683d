import { useMemo, useState } from 'preact/hooks';
import type { Result } from '../api.js';
import { Chart, colourClass, Reading } from '../plot/chart.js';
import { Clock, earlier, later, type Span } from '../plot/clock.js';
import { indexAt } from '../plot/line.js';
import { MAX_SERIES } from '../view.js';
import { countOf } from '../words.js';
import { linesOf, numericColumns } from './result-lines.js';

const NANOSECONDS = 1_000_000_000n;

/** The numeric columns of a result over its first time column. */
export function ResultPlot({ result, zone }: { result: Result; zone: string }) {
  const [column, setColumn] = useState('');
  const [zoom, setZoom] = useState<Span>();
  const [cursor, setCursor] = useState<bigint>();
  const clock = useMemo(() => new Clock(NANOSECONDS, zone), [zone]);
  const numeric = numericColumns(result);
  const all = useMemo(
    () => [...linesOf(result, column ? [Number(column)] : numeric, clock)],
    [result, column],
  );

  const { frame, lines } = useMemo(() => {
    const drawn = all.slice(0, MAX_SERIES);
    const ends = drawn.flatMap(([, points]) => [points[0].time, points[points.length - 1].time]);
    const times = ends.length > 0 ? ends : [clock.now()];
    const { start, end } = zoom ?? { start: times.reduce(earlier), end: times.reduce(later) + 1n };
    return {
      frame: { start: end - start === 1n ? start - NANOSECONDS : start, end, clock },
      lines: drawn.map(([name, points], colour) => ({
        name,
        colour,
        points: points.slice(indexAt(points, start), indexAt(points, end)),
      })),
    };
  }, [all, zoom, clock]);

  return (
    <section class="panel tall" aria-label="Plot of the result">
      <header>
        <div class="plot-options">
          {numeric.length > 1 && (
            <select
              aria-label="Plotted column"
              value={column}
              onChange={({ currentTarget }) => setColumn(currentTarget.value)}
            >
              <option value="">All numeric columns</option>
              {numeric.map((at) => (
                <option key={at} value={at}>
                  {result.columns[at].name}
                </option>
              ))}
            </select>
          )}
          {zoom && <button onClick={() => setZoom(undefined)}>Show all</button>}
          {all.length > MAX_SERIES && (
            <span class="warning">{`Only the first ${MAX_SERIES} of ${countOf(all.length, 'line')} are drawn.`}</span>
          )}
        </div>
        {lines.map(({ name, colour, points }) => (
          <div key={name} class={`legend ${colourClass(colour)}`}>
            <h2>{name}</h2>
            <Reading
              points={points}
              frame={frame}
              cursor={cursor}
              summary={countOf(points.length, 'point')}
            />
          </div>
        ))}
      </header>
      <Chart lines={lines} frame={frame} cursor={cursor} onCursor={setCursor} onZoom={setZoom} />
    </section>
  );
}
