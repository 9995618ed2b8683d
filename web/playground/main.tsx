import { elementOf, showPageTop } from '../common/page-top.js';
import { login } from '../common/session.js';
import { keepJsonExact } from './exact-json.js';
import { EXAMPLES } from './examples.js';
import { fetcher } from './fetcher.js';
import './playground.css';

// GraphiQL fills its editors from these keys alone: without them the first tab would lack its variables.
if (!localStorage.getItem('graphiql:tabState'))
  for (const [editor, text] of Object.entries(EXAMPLES[0])) localStorage.setItem(`graphiql:${editor}`, text);

// GraphiQL's editors would indent on Tab, and then the keyboard could never leave them.
addEventListener(
  'keydown',
  (event) => {
    const isInEditor = event.target instanceof Element && event.target.closest('.CodeMirror');
    const isCompleting = document.querySelector('.CodeMirror-hints');
    if (event.key === 'Tab' && isInEditor && !isCompleting) event.stopPropagation();
  },
  { capture: true },
);

keepJsonExact();
showPageTop('GraphQL');
ReactDOM.createRoot(elementOf('playground')).render(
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
