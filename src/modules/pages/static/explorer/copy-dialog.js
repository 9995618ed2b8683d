import { button, element } from '../common/dom.js';
import { login } from '../common/session.js';
import { shown } from './board.js';
import { openDialog } from './dialog.js';
import { asCurl, asGraphql } from './snippets.js';
import { currentView } from './view.js';

function snippet(name, text, hint) {
  const code = element('pre', { tabIndex: 0 }, text);
  const note = element('span', { className: 'note', role: 'status' }, hint);
  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      note.textContent = 'Copied.';
    } catch {
      // Browsers keep the clipboard from a page that is neither local nor on HTTPS.
      getSelection().selectAllChildren(code);
      note.textContent = 'Selected; copy it with the keyboard.';
    }
  }
  const head = element('div', { className: 'actions' }, note, button(`Copy ${name}`, copy));
  return element('section', { className: 'snippet', ariaLabel: name }, head, code);
}

export function openCopyDialog() {
  const { live } = currentView();
  const hint = login.username ? 'curl asks for the password.' : 'Set IOTDB_KEY to your key first.';
  const dialog = openDialog(
    'Copy this view',
    snippet('curl', asCurl(shown(), live), hint),
    snippet('GraphQL', asGraphql(shown(), live), 'For the playground, or any client.'),
  );
  dialog.querySelector('.snippet button').focus();
}
