import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf, problemOf } from '../../common/http.js';
import { noteChange } from '../catalog/revision.js';
import { Failure } from '../controls.js';
import { Dialog } from '../dialog.js';
import { pause, useLoad } from '../hooks.js';
import { countOf } from '../words.js';
import { Choices, Faults, Findings, PreviewRows } from './findings.js';
import {
  type Imported,
  importFile,
  type ImportProblem,
  type Options,
  previewFile,
  refusesDevice,
} from './importer.js';
import { OptionFields, optionsFor } from './options.js';
import { showImported } from './show-imported.js';

const TYPING_MS = 300;
const CUT_SHORT = 'Some rows may be stored. It is safe to send the file again.';

interface DialogProps {
  file: File;
  close: () => void;
}

function Report({ file, close, imported, options }: DialogProps & { imported: Imported; options: Options }) {
  const stored = imported.written - imported.overwritten - imported.duplicates;
  const { error } = useLoad(() => showImported(imported, options).finally(noteChange), []);
  return (
    <Dialog title={`Imported ${file.name}`} onClose={close}>
      <p role="status">{`Stored ${countOf(stored, 'point')} from ${countOf(imported.rows, 'row')}.`}</p>
      <Findings imported={imported} badRows="Skipped" />
      {error !== undefined && <Failure error={`The series could not be listed. ${messageOf(error)}`} />}
      <div class="actions">
        <button class="primary" autofocus onClick={close}>
          Done
        </button>
      </div>
    </Dialog>
  );
}

/** Shows what an import would store, and starts it once no question is open. */
export function ImportDialog({ file, device, close }: DialogProps & { device: string }) {
  const [typed, setTyped] = useState<Options>({ device });
  const [intoTable, setIntoTable] = useState(false);
  const [upload, setUpload] = useState<AbortController>();
  const [failure, setFailure] = useState<{ error: unknown; problem?: ImportProblem }>();
  const [imported, setImported] = useState<Imported>();
  const submit = useRef<HTMLButtonElement>(null);
  const options = optionsFor(intoTable, typed);
  const lacksTable = intoTable && !(options.database && options.table);
  const preview = useLoad(
    async (signal) => {
      setFailure(undefined);
      await pause(TYPING_MS, signal);
      if (lacksTable) return undefined;
      return previewFile(file, options, signal).catch((error: unknown) => {
        // Only the suggested device is taken back. The user's own gets the error.
        if (options.device !== device || !refusesDevice(error)) throw error;
        setTyped((now) => (now.device === device ? { ...now, device: '' } : now));
        return undefined;
      });
    },
    [JSON.stringify(options), intoTable],
  );
  // A doubt that lies beyond the previewed rows comes up only during the import.
  const question = failure?.problem?.question ?? preview.value?.question;
  const isReady = !preview.busy && !upload && !question && preview.value !== undefined;
  useEffect(() => {
    if (isReady && document.activeElement === document.body) submit.current?.focus();
  }, [isReady]);

  async function start() {
    const controller = new AbortController();
    setUpload(controller);
    setFailure(undefined);
    try {
      setImported(await importFile(file, options, controller.signal));
    } catch (error) {
      const problem = problemOf(error) as ImportProblem | undefined;
      const cause = controller.signal.aborted ? 'Stopped.' : messageOf(error);
      setFailure({ error: problem ? error : `${cause} ${CUT_SHORT}`, problem });
      if (!problem || problem.written) noteChange();
    }
    setUpload(undefined);
  }

  if (imported) return <Report file={file} close={close} imported={imported} options={options} />;
  const change = (changes: Options) => setTyped({ ...typed, ...changes });
  const faults = failure?.problem?.errors ?? [];
  return (
    <Dialog title={`Import ${file.name}`} shape="wide" locked={upload !== undefined} onClose={close}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (isReady) void start();
        }}
      >
        <fieldset class="contents" disabled={upload !== undefined}>
          <OptionFields
            options={typed}
            onChange={change}
            intoTable={intoTable}
            onIntoTable={setIntoTable}
            asked={question?.option}
          />
        </fieldset>
        <div class="findings" aria-busy={preview.busy}>
          {question && <Choices question={question} onChoose={change} />}
          {lacksTable && <p class="note">Name the database and the table. A missing table is created.</p>}
          <Failure error={failure?.error ?? preview.error} />
          {faults.length > 1 && <Faults faults={faults} />}
          {preview.value && !failure && (
            <>
              <PreviewRows imported={preview.value} />
              <Findings
                imported={preview.value}
                badRows={
                  options.onError === 'skip' ? 'The import will skip' : 'The import will stop because of'
                }
              />
            </>
          )}
        </div>
        <div class="actions">
          {(upload ?? preview.busy) && <progress aria-label={upload ? 'Importing' : 'Reading the file'} />}
          <button type="button" onClick={() => (upload ? upload.abort() : close())}>
            {upload ? 'Stop' : 'Cancel'}
          </button>
          <button ref={submit} class="primary" disabled={!isReady}>
            Import
          </button>
        </div>
      </form>
    </Dialog>
  );
}
