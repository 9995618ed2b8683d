import { byId } from '../common/dom.js';
import { header } from '../common/header.js';
import { loginForm } from '../common/login-form.js';
import { login } from '../common/session.js';
import { showView } from './board.js';
import { openCopyDialog } from './copy-dialog.js';
import { startFileDrop } from './file-drop.js';
import { startSearch } from './search.js';
import { startToolbar } from './toolbar.js';
import { showTree } from './tree.js';
import { currentView, watchView } from './view.js';

document.body.prepend(header('Explorer'));
byId(login ? 'workspace' : 'welcome').hidden = false;

if (login) {
  showTree(currentView().paths[0]);
  startSearch();
  startToolbar();
  startFileDrop();
  watchView(showView);
  byId('copy').onclick = openCopyDialog;
} else {
  byId('welcome').append(loginForm());
  byId('welcome').querySelector('input').focus();
}
