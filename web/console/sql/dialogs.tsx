import { Dialog, openDialog } from '../dialog.js';
import type { Statement } from '../view.js';
import { shorten } from '../words.js';
import { history, keyOf, setHistory } from './history.js';

const scopeOf = ({ dialect, database }: Statement) => (database ? `${dialect}, ${database}` : dialect);

/** Asks whether to run a statement that may change data. */
export function confirmChange(statement: Statement, onConfirm: () => void): void {
  openDialog((close) => (
    <Dialog title="Run this statement?" onClose={close}>
      <p>It is not a query, so it may change or delete data. That cannot be undone.</p>
      <pre tabIndex={0}>{shorten(statement.sql, 5000)}</pre>
      <div class="actions">
        <span class="note">Dialect: {scopeOf(statement)}</span>
        <button autofocus onClick={close}>
          Cancel
        </button>
        <button
          class="primary"
          onClick={() => {
            close();
            onConfirm();
          }}
        >
          Run it
        </button>
      </div>
    </Dialog>
  ));
}

function History({ close, onPick }: { close: () => void; onPick: (statement: Statement) => void }) {
  const statements = history.use();
  return (
    <Dialog title="History" shape="drawer" onClose={close}>
      {statements.length === 0 && <p class="note">The statements that you run will appear here.</p>}
      <div class="history">
        {statements.map((statement) => (
          <button
            key={keyOf(statement)}
            autofocus
            onClick={() => {
              close();
              onPick(statement);
            }}
          >
            <code>{shorten(statement.sql, 300)}</code> <span class="type">{scopeOf(statement)}</span>
          </button>
        ))}
      </div>
      {statements.length > 0 && <button onClick={() => setHistory([])}>Clear the history</button>}
    </Dialog>
  );
}

export function openHistory(onPick: (statement: Statement) => void): void {
  openDialog((close) => <History close={close} onPick={onPick} />);
}
