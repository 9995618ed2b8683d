import { useEffect, useState } from 'preact/hooks';
import { Switch } from '../controls.js';
import { fieldOf } from '../explorer/sources.js';
import { pause, useWork } from '../hooks.js';
import { pickFiles } from '../import/files.js';
import { type Dialect, view } from '../view.js';
import { type Filter, Matches } from './matches.js';
import { Tables } from './tables.js';
import { Tree } from './tree.js';

const TYPING_MS = 250;

/** A space may follow the colon, as it does in the details of a series. */
const splitTags = (text: string) =>
  text.split(',').flatMap((tag) => tag.trim().replace(/\s*:\s*/, ':') || []);

export function Sidebar() {
  const first = view.use().series.at(0);
  const [model, setModel] = useState<Dialect>('tree');
  useEffect(() => {
    if (first) setModel(fieldOf(first) ? 'table' : 'tree');
  }, [first]);
  const [text, setText] = useState('');
  const [tags, setTags] = useState('');
  const [filter, setFilter] = useState<Filter>({ text: '', tags: [] });
  useWork(
    (signal) => pause(TYPING_MS, signal).then(() => setFilter({ text: text.trim(), tags: splitTags(tags) })),
    [text, tags],
  );
  const isFiltered = filter.text !== '' || filter.tags.length > 0;
  const search = model === 'tree' ? 'Search series' : 'Search tables';
  return (
    <aside aria-label="Data">
      <Switch<Dialect>
        label="Data model"
        choices={[
          ['tree', 'Tree'],
          ['table', 'Tables'],
        ]}
        value={model}
        onChange={setModel}
      />
      <input
        type="search"
        aria-label={search}
        placeholder={search}
        spellcheck={false}
        autocapitalize="none"
        onInput={({ currentTarget }) => setText(currentTarget.value)}
      />
      <input
        type="search"
        aria-label="Filter by tag"
        placeholder="Filter by tag, as in site:north"
        spellcheck={false}
        autocapitalize="none"
        onInput={({ currentTarget }) => setTags(currentTarget.value)}
      />
      <div class="lists">
        <div id="tree" hidden={model !== 'tree' || isFiltered}>
          <Tree />
        </div>
        <div id="matches">{model === 'tree' && isFiltered && <Matches filter={filter} />}</div>
        <div id="tables">{model === 'table' && <Tables filter={filter} />}</div>
      </div>
      <button onClick={pickFiles}>Import a file…</button>
    </aside>
  );
}
