// What is plotted. It lives in the address, so a view can be reloaded, shared, and undone with Back.
export const MAX_SERIES = 12;

export const LAST_SECONDS = new Map([
  ['minute', 60n],
  ['15 minutes', 900n],
  ['hour', 3600n],
  ['day', 86_400n],
  ['week', 604_800n],
  ['30 days', 2_592_000n],
]);

const watchers = [];

function readRange(parameters) {
  const [last, start, end] = ['last', 'start', 'end'].map((name) => parameters.get(name));
  if (LAST_SECONDS.has(last)) return { last };
  const fixed = [start, end].every((time) => /^-?\d{1,19}$/.test(time)) && BigInt(start) < BigInt(end);
  return fixed ? { start: BigInt(start), end: BigInt(end) } : {};
}

/** `range` is `{start, end}` in the server's unit, `{last}`, or `{}` for all data. A fixed one is never live. */
export function currentView() {
  const parameters = new URLSearchParams(location.hash.slice(1));
  const paths = [...new Set(parameters.getAll('series'))].slice(0, MAX_SERIES);
  const range = readRange(parameters);
  return { paths, range, live: parameters.has('live') && range.start === undefined };
}

function announce() {
  for (const watcher of watchers) watcher(currentView());
}

export function changeView(changes) {
  const { paths, range, live } = { ...currentView(), ...changes };
  const parameters = new URLSearchParams([
    ...paths.map((path) => ['series', path]),
    ...Object.entries(range),
  ]);
  if (live) parameters.set('live', 'true');
  const hash = paths.length > 0 ? `#${parameters}` : '';
  if (hash !== location.hash) history.pushState(null, '', hash || location.pathname);
  announce();
}

export const zoomTo = (range) => changeView({ range, live: false });

export function setPlotted(path, plotted) {
  const others = currentView().paths.filter((other) => other !== path);
  changeView({ paths: plotted ? [...others, path] : others });
}

/** Calls `watcher` with the view now, and after each change. */
export function watchView(watcher) {
  watchers.push(watcher);
  watcher(currentView());
}

addEventListener('popstate', announce);
