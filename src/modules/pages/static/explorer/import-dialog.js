import { button, element } from '../common/dom.js';
import { call } from './api.js';
import { openDialog } from './dialog.js';
import { importOptions } from './import-options.js';
import { describeFaults, listOf, openReport } from './import-report.js';
import { showTree } from './tree.js';

const CUT_SHORT = 'Some rows may be stored; sending the file again is safe.';

async function suggestDevice(file) {
  // Without its zero bytes, UTF-16 reads as well.
  const head = (await file.slice(0, 4096).text()).replaceAll('\0', '');
  if (/(?:^|[,;|\t"])root\./m.test(head)) return '';
  const name = file.name.replace(/(?:\.(?:csv|tsv|txt|gz))+$/i, '').replace(/[^\p{L}\p{N}]+/gu, '_');
  const usable = /^(?:root|time|timestamp|)$/i.test(name) ? 'data' : name;
  return `root.imported.${/^[a-z_]\w*$/i.test(usable) ? usable : `\`${usable}\``}`;
}

export async function openImportDialog(file) {
  // A dropped folder cannot be read.
  const options = importOptions(await suggestDevice(file).catch(() => ''));
  const failure = element('div', { className: 'failure', role: 'alert' });
  const progress = element('progress', { hidden: true, ariaLabel: 'Importing' });
  const submit = element('button', { className: 'primary' }, 'Import');
  const cancel = button('Cancel', () => (submit.disabled ? sending.abort() : dialog.close()));
  const actions = element('div', { className: 'actions' }, progress, cancel, submit);
  const form = element('form', { onsubmit }, options.node, failure, actions);
  const dialog = openDialog(`Import ${file.name}`, form);
  let sending;
  form.elements.device.focus();

  function setBusy(busy) {
    submit.disabled = busy;
    progress.hidden = !busy;
    cancel.textContent = busy ? 'Stop' : 'Cancel';
  }

  function showFailure({ problem, message }) {
    const text = problem ? message : `${sending.signal.aborted ? 'Stopped.' : message} ${CUT_SHORT}`;
    const faults = problem?.errors?.length > 1 ? describeFaults(problem.errors) : [];
    // Closing the dialog does not stop an import, and must not hide its failure.
    if (!dialog.isConnected) document.body.appendChild(dialog).showModal();
    failure.replaceChildren(element('p', { className: 'error' }, text), listOf(faults));
    submit.focus();
    options.askFor(problem?.status === 400 ? message : '');
    if (!problem || problem.written > 0) showTree();
  }

  async function onsubmit(event) {
    event.preventDefault();
    failure.replaceChildren();
    setBusy(true);
    const { signal } = (sending = new AbortController());
    const request = { method: 'POST', headers: { 'content-type': 'text/csv' }, body: file, signal };
    try {
      const imported = await (await call(`v1/insert/csv?${options.read()}`, request)).json();
      dialog.close();
      openReport(file, imported);
    } catch (error) {
      setBusy(false);
      showFailure(error);
    }
  }
}
