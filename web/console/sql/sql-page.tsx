import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { messageOf, problemOf } from '../../common/http.js';
import { listTableDatabases } from '../api.js';
import { noteChange, revision } from '../catalog/revision.js';
import { Switch, ZoneSelect } from '../controls.js';
import { useLoad } from '../hooks.js';
import { changeView, type Dialect, type Statement, view } from '../view.js';
import type { Scope } from './completion.js';
import { confirmChange, openHistory } from './dialogs.js';
import { Editor } from './editor.js';
import { keyOf, remember } from './history.js';
import { ResultView } from './result-view.js';
import { mayChangeData, runStatement } from './run.js';
import { mayHoldSecret, placeOfError } from './statements.js';

const MAY_HAVE_RUN = 'IoTDB may still carry out the statement.';

const Note = ({ text }: { text: string }) => (
  <p class="outcome note" role="status">
    {text}
  </p>
);

export function SqlPage({ hidden }: { hidden: boolean }) {
  const { statement: linked, zone } = view.use();
  const [scope, setScope] = useState<Scope>({ dialect: 'tree' });
  const [outcome, setOutcome] = useState(<Note text="Write a statement, and press Run or Ctrl+Enter." />);
  const [running, setRunning] = useState<AbortController>();
  const databases = useLoad(listTableDatabases, [revision.use()]);
  const host = useRef<HTMLDivElement>(null);
  const editor = useRef<Editor>(null);
  const latest = useRef<{ controller?: AbortController; shown?: string; runAtCursor?: () => void }>(
    {},
  ).current;

  /** `start` is the statement's place in the editor. Only one that the user started may lead to a change. */
  async function run(statement: Statement, start: number, step: 'linked' | 'typed' | 'confirmed') {
    const isChange = step === 'confirmed';
    const controller = new AbortController();
    const began = performance.now();
    latest.controller?.abort();
    latest.controller = controller;
    setRunning(controller);
    setOutcome(<Note text="Running…" />);
    editor.current?.markFault(start, statement.sql);
    try {
      const result = await runStatement(isChange ? 'execute' : 'query', statement, zone, controller.signal);
      const query = isChange ? undefined : statement;
      setOutcome(<ResultView result={result} milliseconds={performance.now() - began} query={query} />);
      if (step === 'typed' && !mayHoldSecret(statement.sql)) {
        latest.shown = keyOf(statement) + zone;
        changeView({ statement });
      }
    } catch (error) {
      if (latest.controller !== controller) return;
      const doubt = isChange && !problemOf(error) ? ` ${MAY_HAVE_RUN}` : '';
      if (controller.signal.aborted) setOutcome(<Note text={`Cancelled.${doubt}`} />);
      else if (mayChangeData(error)) {
        setOutcome(<Note text="The statement was not run." />);
        if (step === 'typed') confirmChange(statement, () => void run(statement, start, 'confirmed'));
      } else {
        const message = messageOf(error);
        editor.current?.markFault(
          start,
          statement.sql,
          placeOfError(message, statement.sql, statement.dialect),
        );
        setOutcome(
          <p class="outcome error" role="alert">
            {message + doubt}
          </p>,
        );
      }
    } finally {
      if (latest.controller === controller) setRunning(undefined);
      if (isChange) noteChange();
    }
  }

  /** Puts a statement into the editor, and gives its place there. */
  function adopt({ sql, ...its }: Statement): number {
    setScope(its);
    return editor.current?.show(sql, its) ?? 0;
  }

  latest.runAtCursor = () => {
    const found = editor.current?.statement(scope);
    if (!found || running) return;
    const statement = { sql: found.sql, ...scope };
    remember(statement);
    void run(statement, found.from, 'typed');
  };

  useLayoutEffect(() => {
    if (host.current) editor.current = new Editor(host.current, () => latest.runAtCursor?.());
  }, []);
  useEffect(() => editor.current?.setScope(scope), [scope]);
  useEffect(() => {
    if (!hidden) editor.current?.focus();
  }, [hidden]);

  const wanted = linked && keyOf(linked) + zone;
  useEffect(() => {
    if (hidden || !linked || wanted === latest.shown) return;
    latest.shown = wanted;
    void run(linked, adopt(linked), 'linked');
  }, [wanted, hidden]);

  const chooseDialect = (dialect: Dialect) =>
    setScope({
      dialect,
      database:
        dialect === 'table' ? databases.value?.find((name) => name !== 'information_schema') : undefined,
    });

  return (
    <div id="sql" hidden={hidden}>
      <div class="toolbar">
        <button
          class="primary"
          title="Ctrl+Enter"
          onClick={() => (running ? running.abort() : latest.runAtCursor?.())}
        >
          {running ? 'Cancel' : 'Run'}
        </button>
        <Switch<Dialect>
          label="Dialect"
          choices={[
            ['tree', 'Tree'],
            ['table', 'Table'],
          ]}
          value={scope.dialect}
          onChange={chooseDialect}
        />
        {scope.dialect === 'table' && (
          <select
            aria-label="Database"
            value={scope.database ?? ''}
            onChange={({ currentTarget }) =>
              setScope({ ...scope, database: currentTarget.value || undefined })
            }
          >
            <option value="">No database</option>
            {[...new Set([databases.value ?? [], scope.database ?? []].flat())].map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        )}
        <div class="tools">
          <ZoneSelect />
          <button
            onClick={() =>
              openHistory((statement) => {
                adopt(statement);
                editor.current?.focus();
              })
            }
          >
            History
          </button>
        </div>
      </div>
      <div ref={host} class="editor card" />
      <section class="result card" aria-label="Outcome">
        {outcome}
      </section>
    </div>
  );
}
