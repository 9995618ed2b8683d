/* global GraphiQL, React, ReactDOM */
import { byId } from '../common/dom.js';
import { header } from '../common/header.js';
import { loginForm } from '../common/login-form.js';
import { login } from '../common/session.js';
import { keepJsonExact } from './exact-json.js';
import { EXAMPLES } from './examples.js';
import { fetcher } from './fetcher.js';

// GraphiQL fills its editors from these keys alone: without them the first tab would lack its variables.
if (!localStorage.getItem('graphiql:tabState'))
  for (const [editor, text] of Object.entries(EXAMPLES[0])) localStorage.setItem(`graphiql:${editor}`, text);

keepJsonExact();
document.body.prepend(header('GraphQL'), login ? '' : loginForm());
ReactDOM.createRoot(byId('playground')).render(
  React.createElement(GraphiQL, {
    fetcher,
    defaultTabs: EXAMPLES,
    // Reading the schema takes a login; null tells GraphiQL not to try.
    schema: login ? undefined : null,
    shouldPersistHeaders: false,
    defaultEditorToolsVisibility: 'variables',
    forcedTheme: 'system',
  }),
);
