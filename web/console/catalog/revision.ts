import { createStore } from '../hooks.js';

/** Counts the changes that this page has made on the server, so that what it shows is loaded again. */
export const revision = createStore(0);

export function noteChange(): void {
  revision.set(revision.get() + 1);
}
