import type { EventEmitter } from 'node:events';

/** What the driver reports. Logging and metrics each pick what to record. */
export type DriverEvents = EventEmitter<{
  rpc: [name: string, durationMs: number];
  poolTimeout: [];
  nodeUp: [address: string];
  nodeDown: [address: string, reason: string];
  discoveryFailed: [reason: string];
}>;
