import { element } from '../common/dom.js';
import UPlot from '../vendor/uplot/uPlot.esm.js';
import { timeTicks } from './time-axis.js';
import { BOOLEAN_AXIS, numberAxis } from './value-axis.js';
import { zoomTo } from './view.js';

const FONT = '12px system-ui, sans-serif';
const UNIT_SCALE = { time: false, range: () => [0, 1] };
const SYNC_KEY = 'panels';
const DARK = matchMedia('(prefers-color-scheme: dark)');

/** One series over time. uPlot gets only fractions of the frame, so that nanoseconds survive any zoom. */
export class Chart {
  node = element('div', { className: 'chart', tabIndex: 0, role: 'img' });
  #rows = [];
  #frame;
  #valueAxis;
  #isBoolean;
  #plot;
  #resizing = new ResizeObserver(() => this.#resize());

  /** `onPoint` gets the row under the cursor, or undefined. */
  constructor({ path, dataType }, onPoint) {
    this.#isBoolean = dataType === 'BOOLEAN';
    this.onPoint = onPoint;
    this.node.ariaLabel = `Plot of ${path}. The arrow keys read its values.`;
    this.node.onkeydown = (event) => this.#moveCursor(event);
    this.node.onblur = () => this.#plot?.setCursor({ left: -10, top: -10 }, true, true);
    this.node.ondblclick = () => zoomTo({});
    this.#resizing.observe(this.node);
    DARK.addEventListener('change', this.#resize);
  }

  draw(rows, frame) {
    [this.#rows, this.#frame] = [rows, frame];
    const extremes = [rows.map(({ min }) => min), rows.map(({ max }) => max)];
    const tickCount = Math.max(3, Math.floor(this.node.clientHeight / 36));
    this.#valueAxis = this.#isBoolean ? BOOLEAN_AXIS : numberAxis(extremes.flat(), tickCount);
    const data = [
      rows.map(({ time }) => this.#placeTime(time)),
      ...extremes.map((values) => values.map(this.#valueAxis.place)),
    ];
    this.#plot ??= new UPlot(this.#options(), data, this.node);
    this.#plot.setData(data);
    // The scales never change, so uPlot would keep the old ticks.
    this.#plot.redraw(false, true);
  }

  destroy() {
    this.#resizing.disconnect();
    DARK.removeEventListener('change', this.#resize);
    this.#plot?.destroy();
  }

  #size = () => ({ width: this.node.clientWidth, height: this.node.clientHeight });

  #resize = () => {
    if (!this.#plot) return;
    this.#plot.setSize(this.#size());
    this.draw(this.#rows, this.#frame);
  };

  #placeTime(time) {
    const { start, end } = this.#frame;
    return Number(time - start) / Number(end - start);
  }

  #zoom({ left, width }) {
    const { start, end } = this.#frame;
    const timeAt = (x) => start + BigInt(Math.round(this.#plot.posToVal(x, 'x') * Number(end - start)));
    if (width === 0) return;
    zoomTo({ start: timeAt(left), end: timeAt(left + width) + 1n });
    for (const plot of UPlot.sync(SYNC_KEY).plots) plot.setSelect({ width: 0, height: 0 }, false);
  }

  #moveCursor(event) {
    const last = this.#rows.length - 1;
    const at = this.#plot?.cursor.idx;
    const next = { ArrowLeft: (at ?? last + 1) - 1, ArrowRight: (at ?? -1) + 1, Home: 0, End: last }[
      event.key
    ];
    if (!this.#rows[next] || event.altKey) return;
    event.preventDefault();
    const left = this.#plot.valToPos(this.#plot.data[0][next], 'x');
    this.#plot.setCursor({ left, top: 0 }, true, true);
  }

  #options() {
    const colour = (name) => () => getComputedStyle(this.node).getPropertyValue(name);
    const axis = { font: FONT, stroke: colour('--muted'), ticks: { show: false }, gap: 6, space: 1 };
    const grid = { stroke: colour('--line'), width: 1 };
    const times = () => timeTicks(this.#frame, Math.max(2, Math.floor((this.node.clientWidth - 60) / 90)));
    const line = {
      stroke: colour('--series'),
      width: 1.25,
      paths: this.#isBoolean ? UPlot.paths.stepped({ align: 1 }) : undefined,
      points: { size: 5, space: 12, fill: colour('--series') },
    };
    return {
      ...this.#size(),
      padding: [8, 36, 0, 0],
      legend: { show: false },
      scales: { x: UNIT_SCALE, y: UNIT_SCALE },
      series: [{}, line, line],
      bands: [{ series: [2, 1], fill: () => `${colour('--series')()}66` }],
      axes: [
        {
          ...axis,
          grid,
          size: 26,
          splits: () => times().map(({ time }) => this.#placeTime(time)),
          values: () => times().map(({ label }) => label),
        },
        {
          ...axis,
          grid,
          size: (_plot, labels) => Math.max(62, ...(labels ?? []).map(({ length }) => 7.5 * length + 16)),
          splits: () => this.#valueAxis.ticks.map(({ value }) => this.#valueAxis.place(value)),
          values: () => this.#valueAxis.ticks.map(({ label }) => label),
        },
      ],
      cursor: {
        y: false,
        points: { size: 7 },
        drag: { setScale: false, dist: 4 },
        sync: { key: SYNC_KEY, filters: { pub: (type) => type === 'mousemove' } },
      },
      hooks: {
        setCursor: [({ cursor }) => this.onPoint(this.#rows[cursor.idx])],
        setSelect: [({ select }) => this.#zoom(select)],
      },
    };
  }
}
