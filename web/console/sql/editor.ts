import { acceptCompletion, autocompletion, closeCompletion } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { keywordCompletionSource, SQLDialect } from '@codemirror/lang-sql';
import { Compartment, StateEffect, StateField } from '@codemirror/state';
import { Decoration, EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { completeNames, type Scope } from './completion.js';
import { FUNCTIONS, KEYWORDS, TYPES } from './dialects.js';
import { THEME } from './editor-theme.js';
import { type Piece, statementAt } from './statements.js';

const EXAMPLES = {
  tree: 'SELECT * FROM root.plant.pump1 LIMIT 100',
  table: 'SELECT * FROM pumps LIMIT 100',
};

const markFault = StateEffect.define<Piece | undefined>();

/** The underline of the last error. It goes away with the next edit. */
const FAULT = StateField.define({
  create: () => Decoration.none,
  update(marks, { effects, docChanged }) {
    for (const effect of effects)
      if (effect.is(markFault))
        return Decoration.set(
          effect.value
            ? Decoration.mark({ class: 'cm-fault' }).range(effect.value.from, effect.value.to)
            : [],
        );
    return docChanged ? Decoration.none : marks;
  },
  provide: (field) => EditorView.decorations.from(field),
});

/** If Chromium replaced the selection itself, it would try to keep its colour by a forbidden style attribute. */
const REPLACE_SELECTION = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view) {
    if (inputType !== 'insertText' || data === null || view.state.selection.main.empty) return false;
    view.dispatch(view.state.replaceSelection(data), { userEvent: 'input.type', scrollIntoView: true });
    return true;
  },
});

function languageOf(scope: Scope) {
  const dialect = SQLDialect.define({
    keywords: KEYWORDS[scope.dialect],
    builtin: FUNCTIONS[scope.dialect],
    types: TYPES,
    identifierQuotes: scope.dialect === 'tree' ? '`' : '"',
    doubleQuotedStrings: scope.dialect === 'tree',
  });
  const keywords = keywordCompletionSource(dialect, true);
  return [
    dialect,
    placeholder(EXAMPLES[scope.dialect]),
    autocompletion({
      icons: false,
      override: [
        (context) => completeNames(context, scope),
        // Only a name can follow a dot.
        (context) => (context.matchBefore(/\.\w*/) ? null : keywords(context)),
      ],
    }),
  ];
}

export class Editor {
  readonly #view: EditorView;
  readonly #language = new Compartment();

  constructor(host: HTMLElement, onRun: () => void) {
    const run = (view: EditorView) => {
      closeCompletion(view);
      onRun();
      return true;
    };
    this.#view = new EditorView({
      // In a shadow root CodeMirror needs no <style> element, which the content security policy forbids.
      parent: host.attachShadow({ mode: 'open' }),
      extensions: [
        // Tab moves on to the next control unless a completion is open.
        keymap.of([
          { key: 'Mod-Enter', run },
          { key: 'Tab', run: acceptCompletion },
          ...defaultKeymap,
          ...historyKeymap,
        ]),
        this.#language.of([]),
        history(),
        lineNumbers(),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ 'aria-label': 'SQL' }),
        FAULT,
        REPLACE_SELECTION,
        THEME,
      ],
    });
  }

  setScope(scope: Scope): void {
    this.#view.dispatch({ effects: this.#language.reconfigure(languageOf(scope)) });
  }

  /** The selected text, or else the statement at the cursor, and where it starts. */
  statement({ dialect }: Scope): { sql: string; from: number } | undefined {
    const { doc, selection } = this.#view.state;
    const piece = selection.main.empty
      ? statementAt(doc.toString(), selection.main.head, dialect)
      : selection.main;
    return piece && { sql: doc.sliceString(piece.from, piece.to), from: piece.from };
  }

  /** Moves the cursor to a statement, and gives its start. A new one is added, so that no text is lost. */
  show(sql: string, { dialect }: Scope): number {
    const text = this.#view.state.doc.toString();
    const known = statementAt(text, text.lastIndexOf(sql), dialect);
    let from = known?.from ?? 0;
    if (!known || text.slice(known.from, known.to) !== sql) {
      const last = statementAt(text, text.length, dialect);
      if (last && !text.includes(';', last.to))
        this.#view.dispatch({ changes: { from: last.to, insert: ';' } });
      const end = this.#view.state.doc.length;
      const gap = end > 0 ? '\n\n' : '';
      this.#view.dispatch({ changes: { from: end, insert: gap + sql } });
      from = end + gap.length;
    }
    const anchor = Math.min(from + sql.length, this.#view.state.doc.length);
    this.#view.dispatch({ selection: { anchor }, scrollIntoView: true });
    return from;
  }

  /** Underlines a piece of the statement that starts at `start`, unless that was edited meanwhile. */
  markFault(start: number, sql: string, piece?: Piece): void {
    const place = piece &&
      this.#view.state.sliceDoc(start, start + sql.length) === sql && {
        from: start + piece.from,
        to: start + piece.to,
      };
    const scrolling = place ? [EditorView.scrollIntoView(place.from)] : [];
    this.#view.dispatch({ effects: [markFault.of(place || undefined), ...scrolling] });
  }

  focus(): void {
    this.#view.focus();
  }
}
