import { useState } from 'preact/hooks';
import { Failure, Switch } from '../controls.js';
import { useLoad } from '../hooks.js';
import { changeView, type Statement, view } from '../view.js';
import { countOf } from '../words.js';
import { Grid } from './grid.js';
import type { HeldResult } from './read-result.js';
import { isPlottable } from './result-lines.js';
import { ResultPlot } from './result-plot.js';
import { download, DOWNLOADS } from './run.js';

function Download({ statement }: { statement: Statement }) {
  const [format, setFormat] = useState('CSV');
  const [wanted, setWanted] = useState<{ format: string }>();
  const { error, busy } = useLoad(
    async (signal) => {
      if (wanted) await download(statement, wanted.format, view.get().zone, signal);
    },
    [wanted],
  );
  const running = wanted && busy;
  return (
    <div class="tools">
      {!busy && <Failure error={error} />}
      <select
        class="format"
        aria-label="File format"
        value={format}
        onChange={({ currentTarget }) => setFormat(currentTarget.value)}
      >
        {Object.keys(DOWNLOADS).map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
      <button onClick={() => setWanted(running ? undefined : { format })}>
        {running ? 'Stop the download' : 'Download'}
      </button>
    </div>
  );
}

interface ResultProps {
  result: HeldResult;
  milliseconds: number;
  /** The statement, if it is a query and so can be run again for a download. */
  query?: Statement;
}

export function ResultView({ result, milliseconds, query }: ResultProps) {
  const { plotsResult, zone } = view.use();
  const duration =
    milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  if (result.columns.length === 0)
    return <p class="outcome" role="status">{`${query ? 'No rows' : 'Done'} in ${duration}.`}</p>;
  const plottable = isPlottable(result);
  const rows = countOf(result.rows.length, 'row');
  return (
    <>
      <div class="toolbar">
        {plottable && (
          <Switch
            label="Show as"
            choices={[
              [false, 'Grid'],
              [true, 'Plot'],
            ]}
            value={plotsResult}
            onChange={(plotsResult) => changeView({ plotsResult })}
          />
        )}
        <span class={result.cut ? 'warning' : 'note'} role="status">
          {result.cut
            ? `Only the first ${rows} are shown. A download has all of them.`
            : `${rows} in ${duration}`}
        </span>
        {query && <Download statement={query} />}
      </div>
      {plottable && plotsResult ? <ResultPlot result={result} zone={zone} /> : <Grid result={result} />}
    </>
  );
}
