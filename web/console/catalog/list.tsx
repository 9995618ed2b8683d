import type { ComponentChildren } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../common/http.js';
import type { TableName } from '../api.js';
import { nameOf } from '../explorer/sources.js';
import { useLoad } from '../hooks.js';
import { MAX_SERIES, setPlotted, view } from '../view.js';
import { openDetails } from './details.js';
import { revision } from './revision.js';

export const PAGE_SIZE = 100;

export interface Page {
  items: ComponentChildren[];
  /** Where the next page starts, if there is one. */
  next?: string | null;
}

interface ListProps {
  load: (signal: AbortSignal, position?: string) => Promise<Page>;
  noun: string;
  whenEmpty?: string;
  position?: string;
}

/** Loads its items a page at a time. */
export function List(props: ListProps) {
  const { load, noun, whenEmpty, position } = props;
  const [attempt, setAttempt] = useState(0);
  const [showsMore, setShowsMore] = useState(false);
  const { value, error } = useLoad((signal) => load(signal, position), [position, attempt, revision.use()]);
  const ref = useRef<HTMLDivElement>(null);
  // The button that asked for this page is gone, so the focus moves to what took its place.
  useEffect(() => {
    if (position && document.activeElement === document.body)
      ref.current?.querySelector<HTMLElement>('summary, input, button')?.focus();
  }, [value === undefined]);

  if (error)
    return (
      <p>
        <span class="error" role="alert">
          {messageOf(error)}
        </span>{' '}
        <button class="link" onClick={() => setAttempt(attempt + 1)}>
          Try again
        </button>
      </p>
    );
  if (!value) return <p class="note">Loading…</p>;
  return (
    <div ref={ref}>
      {value.items}
      {value.items.length === 0 && whenEmpty && <p class="note">{whenEmpty}</p>}
      {value.next && showsMore && <List {...props} position={value.next} />}
      {value.next && !showsMore && (
        <button class="link" onClick={() => setShowsMore(true)}>
          More {noun}
        </button>
      )}
    </div>
  );
}

interface BranchProps {
  name: string;
  /** Whether it opens by itself. */
  revealed?: boolean;
  /** What its details button shows. */
  subject?: TableName;
  children: ComponentChildren;
}

/** Its children exist only while it is open, so opening it again loads them again. */
export function Branch({ name, revealed = false, subject, children }: BranchProps) {
  const [open, setOpen] = useState(revealed);
  useEffect(() => {
    if (revealed) setOpen(true);
  }, [revealed]);
  return (
    <div class="branch">
      <details open={open} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary>{name}</summary>
        {open && <div>{children}</div>}
      </details>
      {subject && <DetailsButton name={`${subject.database}.${subject.name}`} subject={subject} />}
    </div>
  );
}

function DetailsButton({ name, subject }: { name: string; subject: string | TableName }) {
  return (
    <button
      class="icon info"
      aria-label={`Details of ${name}`}
      title="Details"
      onClick={() => openDetails(subject)}
    >
      i
    </button>
  );
}

interface ItemProps {
  id: string;
  name: string;
  dataType: string;
}

/** A series, or a field of a table's device, with a box that is ticked while it is plotted. */
export function SeriesItem({ id, name, dataType }: ItemProps) {
  const { series, page } = view.use();
  const checked = series.includes(id);
  const isFull = !checked && series.length >= MAX_SERIES;
  return (
    <div class="series">
      <label title={isFull ? `At most ${MAX_SERIES} series can be plotted at once` : nameOf(id)}>
        {page === 'explorer' && (
          <input
            type="checkbox"
            checked={checked}
            disabled={isFull}
            onChange={() => setPlotted(id, !checked)}
          />
        )}
        <span class="name">{name}</span>
        <span class="type">{dataType}</span>
      </label>
      {nameOf(id) === id && <DetailsButton name={id} subject={id} />}
    </div>
  );
}
