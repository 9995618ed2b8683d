import { GatewayError } from '../../errors/gateway-error.js';
import type { Driver } from '../../iotdb/driver.js';
import type { Lifecycle } from '../../pipeline/lifecycle.js';

export function throwUnlessReady({ nodes }: Driver, lifecycle: Lifecycle): void {
  if (lifecycle.draining) throw new GatewayError('SHUTTING_DOWN', 'This gateway is shutting down');
  if (nodes.live.length === 0) throw new GatewayError('IOTDB_UNAVAILABLE', nodes.describeOutage());
}
