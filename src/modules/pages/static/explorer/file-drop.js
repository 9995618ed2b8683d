import { byId, element } from '../common/dom.js';
import { openImportDialog } from './import-dialog.js';

const holdsFiles = ({ dataTransfer }) => dataTransfer.types.includes('Files');
const invite = (shown) => document.body.classList.toggle('dropping', shown);

/** Each file gets a dialog. The last to open lies on top. */
async function importFiles(files) {
  for (const file of [...files].reverse()) await openImportDialog(file);
}

export function startFileDrop() {
  const picker = element('input', { type: 'file', accept: '.csv,.tsv,.txt,.gz', multiple: true });
  picker.onchange = () => {
    importFiles(picker.files);
    picker.value = '';
  };
  byId('import').onclick = () => picker.click();

  addEventListener('dragover', (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    invite(true);
  });
  addEventListener('dragleave', ({ relatedTarget }) => relatedTarget ?? invite(false));
  addEventListener('drop', (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    invite(false);
    importFiles(event.dataTransfer.files);
  });
}
