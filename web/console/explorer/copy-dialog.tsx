import { useRef, useState } from 'preact/hooks';
import { login } from '../../common/session.js';
import { Dialog, openDialog } from '../dialog.js';
import type { Span } from '../plot/clock.js';
import type { Trace } from './board.js';
import { asCurl, asGraphql, KEY_VARIABLE } from './snippets.js';

function Snippet({ name, text, hint }: { name: string; text: string; hint: string }) {
  const [note, setNote] = useState(hint);
  const code = useRef<HTMLPreElement>(null);

  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      setNote('Copied.');
    } catch {
      // Browsers keep the clipboard from a page that is neither local nor on HTTPS.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      setNote('The text is selected. Copy it with the keyboard.');
    }
  }

  return (
    <section class="snippet" aria-label={name}>
      <div class="actions">
        <span class="note" role="status">
          {note}
        </span>
        <button autofocus onClick={() => void copy()}>
          Copy {name}
        </button>
      </div>
      <pre ref={code} tabIndex={0}>
        {text}
      </pre>
    </section>
  );
}

export function openCopyDialog(traces: Trace[], span: Span, live: boolean): void {
  const curlHint = login?.username ? 'curl asks for the password.' : `Set ${KEY_VARIABLE} to your key first.`;
  const graphql = asGraphql(traces, span, live);
  const hasFields = traces.some(({ source }) => source && !source.path);
  const graphqlHint = hasFields
    ? 'This reads only the series of the tree.'
    : 'For the playground, or any client.';
  openDialog((close) => (
    <Dialog title="Copy this view" onClose={close}>
      <Snippet name="curl" text={asCurl(traces, span, live)} hint={curlHint} />
      {graphql && <Snippet name="GraphQL" text={graphql} hint={graphqlHint} />}
    </Dialog>
  ));
}
