import { button, element } from '../common/dom.js';
import { get } from './api.js';
import { Chart } from './chart.js';
import { addPoint, isNumeric, isPlotted, MAX_LISTED, MAX_POINTS, readSamples } from './samples.js';
import { ValueList } from './value-list.js';
import { setPlotted } from './view.js';
import { countOf } from './words.js';

/** One series on the board: its name, what is shown of it, and a chart or a list. */
export class Panel {
  /** `{path, dataType}`, once it is looked up. */
  series;
  samples;
  #frame;
  #body;
  #pointed;
  #type = element('span', { className: 'type' });
  #caption = element('output', { ariaLive: 'off' });
  #notice = element('p', { className: 'notice' }, 'Loading…');

  constructor(path) {
    this.path = path;
    const remove = button('×', () => setPlotted(path, false), {
      ariaLabel: `Remove ${path}`,
      title: 'Remove',
    });
    const head = element('header', {}, element('h2', {}, path), this.#type, this.#caption, remove);
    this.node = element('section', { className: 'panel card', ariaLabel: path }, head, this.#notice);
    // Values are read out for the keyboard's cursor, but not for the mouse or each live point.
    this.node.addEventListener('focusin', () => (this.#caption.ariaLive = 'polite'));
    this.node.addEventListener('focusout', () => (this.#caption.ariaLive = 'off'));
  }

  /** Whether live points have piled up, so that it should load again with longer windows. */
  get crowded() {
    return this.samples?.rows.length > 2 * MAX_POINTS;
  }

  lookUp(signal) {
    return this.#attempt(signal, async () => {
      if (this.series) return;
      const series = await get(`v1/timeseries/${encodeURIComponent(this.path)}`, {}, signal);
      signal.throwIfAborted();
      this.series = series;
      this.#type.textContent = series.dataType;
      this.#body = isPlotted(series.dataType)
        ? new Chart(series, (row) => this.#describe(row))
        : new ValueList(series);
      this.node.classList.toggle('tall', isNumeric(series.dataType));
      this.node.append(this.#body.node);
    });
  }

  load(frame, signal) {
    return this.#attempt(signal, async () => {
      const samples = await readSamples(this.series, frame, signal);
      signal.throwIfAborted();
      this.samples = samples;
      this.draw(frame);
    });
  }

  add(time, value) {
    if (this.samples) addPoint(this.samples, time, value);
  }

  draw(frame) {
    if (!this.samples) return;
    this.#frame = frame;
    const kept = this.samples.rows.filter(({ time }) => time >= frame.start);
    const rows = isPlotted(this.series.dataType) ? kept : kept.slice(-MAX_LISTED - 1);
    this.samples.rows = rows;
    this.#notify(rows.length === 0 ? 'No points in this range' : '');
    this.#body.draw(rows, frame);
    this.#describe(this.#pointed);
  }

  /** Takes away what was drawn, which would pass for the new range. */
  clear(notice, isError) {
    this.samples = undefined;
    if (this.#frame) this.#body.draw([], this.#frame);
    this.#caption.textContent = '';
    this.#notify(notice, isError);
  }

  destroy() {
    this.#body?.destroy?.();
    this.node.remove();
  }

  async #attempt(signal, work) {
    try {
      await work();
    } catch (error) {
      signal.throwIfAborted();
      this.clear(error.message, true);
    }
  }

  #notify(text, isError = false) {
    Object.assign(this.#notice, { textContent: text, hidden: !text, role: isError ? 'alert' : null });
    this.#notice.classList.toggle('error', isError);
  }

  #describe(row) {
    this.#pointed = row;
    if (!this.samples) return;
    if (!row) return this.#caption.replaceChildren(this.#summary());
    const value = row.min === row.max ? String(row.min) : `${row.min} to ${row.max}`;
    this.#caption.replaceChildren(`${this.#frame.clock.print(row.time)} `, element('b', {}, value));
  }

  #summary() {
    const { rows, interval } = this.samples;
    if (interval) return `min and max per ${this.#frame.clock.printLength(interval)}`;
    if (isPlotted(this.series.dataType)) return countOf(rows.length, 'point');
    return rows.length > MAX_LISTED ? `newest ${MAX_LISTED} values` : countOf(rows.length, 'value');
  }
}
