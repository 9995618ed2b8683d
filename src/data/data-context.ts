import type { Settings } from '../config/settings.js';
import type { Client } from '../iotdb/client.js';
import type { Deadline } from '../iotdb/deadline.js';
import type { LastValues } from '../iotdb/last-values.js';
import type { SeriesTypes } from '../iotdb/series-types.js';
import type { InsertSender } from '../iotdb/write/sender.js';
import type { PathScope } from './path-scope/path-scope.js';

/** What reading and writing need to know about a request. The pipeline's `RequestContext` provides it. */
export interface DataContext {
  readonly account: {
    readonly username: string;
    readonly seriesTypes: SeriesTypes;
    readonly lastValues: LastValues;
    readonly sender: InsertSender;
  };
  readonly paths: PathScope;
  /** Its place in the admission, which counts the memory that it holds. */
  readonly ticket?: { hold(bytes: number): void };
  readonly client: Client;
  readonly settings: Settings;
  readonly deadline: Deadline;
  readonly sharedDeadline: Deadline;
}
