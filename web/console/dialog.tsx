import { type ComponentChildren, render } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

/** Shows a dialog above the page, until it calls `close`. */
export function openDialog(create: (close: () => void) => ComponentChildren): void {
  const opener = document.activeElement as HTMLElement | null;
  const parent = document.body.appendChild(
    Object.assign(document.createElement('div'), { className: 'own' }),
  );
  const close = () => {
    parent.querySelector('dialog')?.close();
    render(null, parent);
    parent.remove();
    // The browser gives the focus back too, but not if a second dialog has replaced the first.
    if (document.activeElement === document.body) opener?.focus();
  };
  render(create(close), parent);
}

interface DialogProps {
  title: string;
  /** A drawer stands at the side of the page. */
  shape?: 'wide' | 'drawer';
  /** While it is locked, only its own buttons can close it. */
  locked?: boolean;
  onClose: () => void;
  children: ComponentChildren;
}

export function Dialog({ title, shape, locked, onClose, children }: DialogProps) {
  const ref = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => ref.current?.showModal(), []);
  return (
    <dialog
      ref={ref}
      class={`card ${shape ?? ''}`}
      aria-label={title}
      onClose={() => (locked ? ref.current?.showModal() : onClose())}
    >
      <header>
        <h2>{title}</h2>
        <button class="icon" aria-label="Close" title="Close" disabled={locked} onClick={onClose}>
          ×
        </button>
      </header>
      {children}
    </dialog>
  );
}
