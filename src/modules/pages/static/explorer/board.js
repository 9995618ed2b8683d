import { byId } from '../common/dom.js';
import { advance, readFrame } from './frame.js';
import { openLive } from './live.js';
import { Panel } from './panel.js';
import { showFrame } from './toolbar.js';

const REDRAW_MS = 500;
const RETRY_MS = 3000;

const panels = new Map();
let frame;
let showing;

const foundPanels = () => [...panels.values()].filter(({ series }) => series);
const pathsOf = (some) => some.map(({ path }) => path);

/** What is on the board, or undefined while there is nothing. */
export const shown = () => frame && { frame, panels: foundPanels() };

function setFrame(next) {
  frame = next;
  showFrame(frame);
}

function arrange(paths) {
  for (const [path, panel] of panels) {
    if (paths.includes(path)) continue;
    panel.destroy();
    panels.delete(path);
  }
  const board = byId('panels');
  for (const [at, path] of paths.entries()) {
    if (!panels.has(path)) panels.set(path, new Panel(path));
    const { node } = panels.get(path);
    if (board.children[at] !== node) board.insertBefore(node, board.children[at] ?? null);
  }
  byId('nothing').hidden = paths.length > 0;
}

async function load(view, signal) {
  const found = foundPanels();
  const next = found.length > 0 ? await readFrame(pathsOf(found), view, signal) : undefined;
  signal.throwIfAborted();
  setFrame(next);
  await Promise.all(found.map((panel) => panel.load(next, signal)));
  byId('panels').ariaBusy = null;
  byId('trouble').textContent = '';
}

/** The stream opens before the stored points are read, so that none can fall between the two. */
async function follow(view, signal) {
  const batches = await openLive(pathsOf(foundPanels()), signal);
  await load(view, signal);
  const timer = setInterval(() => {
    setFrame(view.range.last ? advance(frame, view.range, frame.clock.now()) : frame);
    for (const panel of panels.values()) panel.draw(frame);
  }, REDRAW_MS);
  signal.addEventListener('abort', () => clearInterval(timer));
  try {
    for await (const points of batches) {
      signal.throwIfAborted();
      for (const { path, time, value } of points) {
        panels.get(path)?.add(BigInt(time), value);
        frame = advance(frame, view.range, BigInt(time));
      }
      // A point before the start of all data is the first of a series that was empty, or that lags.
      const early = !view.range.last && points.some(({ time }) => BigInt(time) < frame.start);
      if (early || foundPanels().some(({ crowded }) => crowded)) await load(view, signal);
    }
  } finally {
    clearInterval(timer);
  }
}

/** Shows a view in place of the last one, whose requests are cancelled. */
export async function showView(view) {
  showing?.abort();
  const { signal } = (showing = new AbortController());
  arrange(view.paths);
  byId('panels').ariaBusy = 'true';
  try {
    await Promise.all([...panels.values()].map((panel) => panel.lookUp(signal)));
    await (view.live && foundPanels().length > 0 ? follow : load)(view, signal);
  } catch (error) {
    if (signal.aborted) return;
    byId('panels').ariaBusy = null;
    byId('trouble').textContent = view.live ? `${error.message} Trying again…` : error.message;
    if (view.live) setTimeout(() => signal.aborted || showView(view), RETRY_MS);
    else for (const panel of foundPanels()) panel.clear('Not loaded');
  }
}
