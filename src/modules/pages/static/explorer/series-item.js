import { element } from '../common/dom.js';
import { currentView, MAX_SERIES, setPlotted, watchView } from './view.js';

function reflect(box, { paths }) {
  box.checked = paths.includes(box.value);
  box.disabled = !box.checked && paths.length >= MAX_SERIES;
  box.parentNode.title = box.disabled ? `At most ${MAX_SERIES} series can be plotted at once` : box.value;
}

/** A series in the sidebar, with a box that is ticked while it is plotted. */
export function seriesItem(name, { path, dataType }) {
  const box = element('input', {
    type: 'checkbox',
    value: path,
    onchange: () => setPlotted(path, box.checked),
  });
  const label = element(
    'label',
    { className: 'series' },
    box,
    element('span', { className: 'name' }, name),
    element('span', { className: 'type' }, dataType),
  );
  reflect(box, currentView());
  return label;
}

watchView((view) => {
  for (const box of document.querySelectorAll('.series input')) reflect(box, view);
});
