import type { DriverEvents } from './events.js';
import type { NodeSet } from './node-set.js';
import type { DriverOptions } from './options.js';

/** What all accounts share. The driver's parts depend on this, and so not on the `Driver` that holds them. */
export interface DriverContext {
  readonly options: DriverOptions;
  readonly events: DriverEvents;
  readonly nodes: NodeSet;
}
