import { useMemo, useState } from 'preact/hooks';
import { isNumeric } from '../plot/line.js';
import { view } from '../view.js';
import { type Trace, useBoard } from './board.js';
import { Panel, type Plotted } from './panel.js';
import { Toolbar } from './toolbar.js';

/** The series of each panel. A combined view puts all numeric ones into the first. */
function arrange(series: string[], traces: Trace[], combined: boolean): Plotted[][] {
  const all = series.map((id, colour) => ({ id, colour, trace: traces.find((trace) => trace.id === id) }));
  const shared = all.filter(({ trace }) => combined && isNumeric(trace?.source?.dataType));
  const alone = all.filter((one) => !shared.includes(one)).map((one) => [one]);
  return shared.length > 0 ? [shared, ...alone] : alone;
}

export function Explorer() {
  const current = view.use();
  const { series, combined } = current;
  const board = useBoard(current);
  const [cursor, setCursor] = useState<bigint>();
  const panels = useMemo(() => arrange(series, board.traces, combined), [series, board.traces, combined]);
  if (series.length === 0)
    return (
      <div class="nothing">
        <h2>Nothing is plotted yet</h2>
        <p class="note">Tick a series in the list, or drop a CSV or Excel file on this page to import it.</p>
      </div>
    );
  return (
    <>
      <Toolbar board={board} />
      {board.trouble && (
        <p class="banner error" role="alert">
          {board.trouble}
        </p>
      )}
      <div id="panels" aria-busy={board.busy}>
        {panels.map((plotted) => (
          <Panel
            key={plotted[0].id}
            plotted={plotted}
            frame={board.frame}
            busy={board.busy}
            cursor={cursor}
            onCursor={setCursor}
          />
        ))}
      </div>
    </>
  );
}
