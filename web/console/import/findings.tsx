import { useLayoutEffect, useRef } from 'preact/hooks';
import { unquoteNode } from '../names.js';
import { countOf } from '../words.js';
import type { Fault, Imported, Options, Question } from './importer.js';

function Remarks({ texts }: { texts: string[] }) {
  return texts.length === 0 ? null : (
    <ul class="remarks" tabIndex={0}>
      {texts.map((text) => (
        <li key={text}>{text}</li>
      ))}
    </ul>
  );
}

export function Faults({ faults }: { faults: Fault[] }) {
  return <Remarks texts={faults.map(({ pointer, detail }) => `${pointer}: ${detail}`)} />;
}

/** How the file was read, and what deserves a look. `badRows` says what happens to those. */
export function Findings({ imported, badRows }: { imported: Imported; badRows: string }) {
  const { detected, warnings, skipped, errors } = imported;
  return (
    <>
      {detected?.timeColumn && (
        <p class="note">
          Times come from "{detected.timeColumn}"
          {detected.timeFormat && `, written as ${detected.timeFormat}`}. Those without a zone are in{' '}
          {detected.timeZone}.{detected.format === 'csv' && ` The encoding is ${detected.encoding}.`}
        </p>
      )}
      <Remarks texts={warnings} />
      {skipped > 0 && <p class="error">{`${badRows} ${countOf(skipped, 'bad row')}:`}</p>}
      <Faults faults={errors} />
    </>
  );
}

export function PreviewRows({ imported: { preview, detected, rows } }: { imported: Imported }) {
  if (!preview) return null;
  const types = new Map(Object.entries(detected?.types ?? {}));
  const size = `${countOf(preview.points, 'point')} in ${countOf(rows, 'row')}`;
  return (
    <>
      <p role="status">{`${preview.complete ? 'The file' : 'The start of the file'} has ${size}. Nothing is stored yet.`}</p>
      <div class="preview" tabIndex={0} role="group" aria-label="Preview">
        <table class="listing">
          <thead>
            <tr>
              {preview.columns.map((name) => (
                <th key={name}>
                  {name} <span class="type">{types.get(unquoteNode(name))}</span>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {preview.rows.map((row, at) => (
              <tr key={at}>
                {row.map((cell, column) => (
                  <td key={column}>{cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </>
  );
}

export function Choices({
  question,
  onChoose,
}: {
  question: Question;
  onChoose: (options: Options) => void;
}) {
  const ref = useRef<HTMLFieldSetElement>(null);
  // The button that answered the previous question is gone, and has taken the focus with it.
  useLayoutEffect(() => {
    if (!document.activeElement?.closest('dialog :is(input, select)'))
      ref.current?.querySelector('button')?.focus();
  }, [question.text]);
  return (
    <fieldset ref={ref} class="question" aria-label="Question">
      <p role="alert">{question.text}</p>
      <div>
        {question.choices.map(({ label, options }) => (
          <button key={label} type="button" onClick={() => onChoose(options)}>
            {label}
          </button>
        ))}
      </div>
    </fieldset>
  );
}
