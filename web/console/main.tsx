import { render } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { Header } from '../common/header.js';
import { LoginForm } from '../common/login-form.js';
import { elementOf } from '../common/page-top.js';
import { login } from '../common/session.js';
import { revision } from './catalog/revision.js';
import { Sidebar } from './catalog/sidebar.js';
import { Explorer } from './explorer/explorer.js';
import { acceptDroppedFiles } from './import/files.js';
import { SqlPage } from './sql/sql-page.js';
import './styles/layout.css';
import './styles/catalog.css';
import './styles/explorer.css';
import './styles/plot.css';
import './styles/sql.css';
import './styles/dialogs.css';
import { linkTo, view } from './view.js';

function Welcome() {
  return (
    <main id="welcome" class="card">
      <h2>Log in</h2>
      <p class="note">Use your IoTDB account. A new local IoTDB has the user root, with the password root.</p>
      <LoginForm focused />
    </main>
  );
}

function Workspace() {
  const { page, series, statement } = view.use();
  // A narrow screen shows either the sidebar or the page. It turns to the page for a new query or an import.
  const [browsing, setBrowsing] = useState(false);
  useEffect(
    () => setBrowsing(page === 'explorer' && series.length === 0),
    [page, statement?.sql, revision.use()],
  );
  // The SQL page stays in the background once it was opened, so that it keeps its text and its result.
  const hasSql = useRef(false);
  hasSql.current ||= page === 'sql';
  return (
    <div id="workspace" class={browsing ? 'browsing' : ''}>
      <button class="browse" aria-expanded={browsing} onClick={() => setBrowsing(!browsing)}>
        {!browsing ? 'Browse data' : page === 'sql' ? 'Show the editor' : `Show the plots (${series.length})`}
      </button>
      <Sidebar />
      <main tabIndex={-1}>
        {page === 'explorer' && <Explorer />}
        {hasSql.current && <SqlPage hidden={page !== 'sql'} />}
      </main>
    </div>
  );
}

function Console() {
  const links = { Explorer: linkTo({ page: 'explorer' }), SQL: linkTo({ page: 'sql' }) };
  return (
    <>
      <Header current={view.use().page === 'sql' ? 'SQL' : 'Explorer'} links={links} />
      {login ? <Workspace /> : <Welcome />}
    </>
  );
}

render(<Console />, elementOf('console'));
if (login) acceptDroppedFiles();
