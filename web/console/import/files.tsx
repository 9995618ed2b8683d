import { openDialog } from '../dialog.js';
import { ImportDialog } from './import-dialog.js';

/** A device that is named after the file. */
function suggestDevice(file: File): string {
  const name = file.name.replace(/(?:\.(?:csv|tsv|txt|gz|xlsx))+$/i, '').replace(/[^\p{L}\p{N}]+/gu, '_');
  const usable = /^(?:root|time|timestamp|)$/i.test(name) ? 'data' : name;
  return `root.imported.${/^[a-z_]\w*$/i.test(usable) ? usable : `\`${usable}\``}`;
}

/** The files are imported one after the other, each in a dialog. */
async function importFiles(files: File[]): Promise<void> {
  for (const file of files) {
    await new Promise<void>((resolve) =>
      openDialog((close) => (
        <ImportDialog
          file={file}
          device={suggestDevice(file)}
          close={() => {
            close();
            resolve();
          }}
        />
      )),
    );
  }
}

export function pickFiles(): void {
  const picker = document.createElement('input');
  Object.assign(picker, { type: 'file', accept: '.csv,.tsv,.txt,.gz,.xlsx', multiple: true });
  picker.onchange = () => importFiles([...(picker.files ?? [])]);
  picker.click();
}

export function acceptDroppedFiles(): void {
  const invite = (shown: boolean) => document.body.classList.toggle('dropping', shown);
  const holdsFiles = ({ dataTransfer }: DragEvent) => dataTransfer?.types.includes('Files');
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
    void importFiles([...(event.dataTransfer?.files ?? [])]);
  });
}
