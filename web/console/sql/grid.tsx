import { useMemo, useState } from 'preact/hooks';
import type { Result } from '../api.js';
import { useSize } from '../hooks.js';
import { isNumeric } from '../plot/line.js';
import { printCell, shorten } from '../words.js';

// These sizes are in pixels, and agree with sql.css.
const ROW_HEIGHT = 28;
const HEAD_HEIGHT = 44;
const CHARACTER_WIDTH = 7.9;
const CELL_PADDING = 24;

const MAX_CELL_CHARACTERS = 48;
const SAMPLED_ROWS = 100;
const SPARE_ROWS = 10;

const px = (pixels: number) => `${pixels}px`;
const clamp = (value: number, most: number) => Math.max(0, Math.min(value, most));
const range = (from: number, to: number) => Array.from({ length: to - from }, (_, at) => from + at);

/** Where each column starts, and where the last one ends. Widths are judged from rows across the result. */
function edgesOf({ columns, rows }: Result): number[] {
  const stride = Math.ceil(rows.length / SAMPLED_ROWS);
  const sample = rows.filter((_row, at) => at % stride === 0 || at === rows.length - 1);
  const edges = [0];
  for (const [at, { name, type }] of columns.entries()) {
    const longest = Math.max(name.length, type.length, ...sample.map((row) => printCell(row[at]).length));
    edges.push(
      edges[at] + Math.ceil(Math.min(longest, MAX_CELL_CHARACTERS) * CHARACTER_WIDTH) + CELL_PADDING,
    );
  }
  return edges;
}

/** A result as a table. Only the cells in sight exist, so its size does not slow it down. */
export function Grid({ result }: { result: Result }) {
  const { columns, rows } = result;
  const { ref, width, height } = useSize();
  const [scroll, setScroll] = useState({ left: 0, top: 0 });
  const [active, setActive] = useState<{ row: number; column: number }>();
  const edges = useMemo(() => edgesOf(result), [result]);

  const rowsInSight = Math.max(1, Math.floor((height - HEAD_HEIGHT) / ROW_HEIGHT));
  const topRow = Math.floor(scroll.top / ROW_HEIGHT);
  const shownRows = range(
    clamp(topRow - SPARE_ROWS, rows.length),
    clamp(topRow + rowsInSight + SPARE_ROWS, rows.length),
  );
  const shownColumns = range(0, columns.length).filter(
    (at) => edges[at + 1] > scroll.left - width && edges[at] < scroll.left + 2 * width,
  );
  const cellProps = (column: number) => ({
    'aria-colindex': column + 1,
    class: isNumeric(columns[column].type) ? 'number' : '',
    style: { left: px(edges[column]), width: px(edges[column + 1] - edges[column]) },
  });

  function moveByKey(event: KeyboardEvent) {
    const far = event.ctrlKey || event.metaKey ? Infinity : 0;
    const steps: Partial<Record<string, [rows: number, columns: number]>> = {
      ArrowUp: [-1, 0],
      ArrowDown: [1, 0],
      ArrowLeft: [0, -1],
      ArrowRight: [0, 1],
      PageUp: [-rowsInSight, 0],
      PageDown: [rowsInSight, 0],
      Home: [-far, -Infinity],
      End: [far, Infinity],
    };
    const step = steps[event.key];
    if (!step || event.altKey || rows.length === 0) return;
    event.preventDefault();
    const row = clamp((active?.row ?? topRow - Math.sign(step[0])) + step[0], rows.length - 1);
    const column = clamp((active?.column ?? 0) + step[1], columns.length - 1);
    setActive({ row, column });
    ref.current?.scrollTo(
      Math.min(Math.max(scroll.left, edges[column + 1] - width), edges[column]),
      Math.min(Math.max(scroll.top, (row + 1) * ROW_HEIGHT + HEAD_HEIGHT - height), row * ROW_HEIGHT),
    );
  }

  return (
    <>
      <div
        ref={ref}
        class="grid"
        role="grid"
        tabIndex={0}
        aria-label="Result"
        aria-readonly
        aria-rowcount={rows.length + 1}
        aria-colcount={columns.length}
        aria-activedescendant={active && 'active-cell'}
        onScroll={({ currentTarget }) =>
          setScroll({ left: currentTarget.scrollLeft, top: currentTarget.scrollTop })
        }
        onKeyDown={moveByKey}
      >
        <div
          role="rowgroup"
          style={{ width: px(edges[columns.length]), height: px(HEAD_HEIGHT + rows.length * ROW_HEIGHT) }}
        >
          <div role="row" class="head" aria-rowindex={1}>
            {shownColumns.map((column) => (
              <div key={column} role="columnheader" title={columns[column].name} {...cellProps(column)}>
                {columns[column].name}
                <span class="type">{columns[column].type}</span>
              </div>
            ))}
          </div>
          {shownRows.map((row) => (
            <div
              key={row}
              role="row"
              aria-rowindex={row + 2}
              style={{ top: px(HEAD_HEIGHT + row * ROW_HEIGHT) }}
            >
              {shownColumns.map((column) => (
                <div
                  key={column}
                  role="gridcell"
                  id={row === active?.row && column === active.column ? 'active-cell' : undefined}
                  onClick={() => setActive({ row, column })}
                  {...cellProps(column)}
                >
                  {rows[row][column] === null ? <i>null</i> : printCell(rows[row][column]).slice(0, 200)}
                </div>
              ))}
            </div>
          ))}
        </div>
      </div>
      {active && (
        <p class="cell" tabIndex={0}>
          <span class="note">
            Row {(active.row + 1).toLocaleString('en')}, {columns[active.column].name}
          </span>{' '}
          <code>{shorten(printCell(rows[active.row][active.column]), 100_000)}</code>
        </p>
      )}
    </>
  );
}
