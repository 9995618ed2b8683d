import type { NodeRole } from './jvm.js';
import { isFree, pickPort, type Ports } from './ports.js';
import type { Properties } from './profiles.js';
import { SetupError } from './setup-error.js';

const PORT_SETTINGS: Record<NodeRole, string[]> = {
  ConfigNode: ['cn_internal_port', 'cn_consensus_port'],
  DataNode: [
    'dn_rpc_port',
    'dn_internal_port',
    'dn_mpp_data_exchange_port',
    'dn_schema_region_consensus_port',
    'dn_data_region_consensus_port',
  ],
};

/** Only these ports may change. IoTDB stores the others as part of a node's identity at its first start. */
const MOVABLE = ['dn_rpc_port', 'rest_service_port'];

/** Keeps the recorded ports. It picks a new one where none is recorded, or where a movable one is taken. */
export async function planPorts(roles: NodeRole[], recorded: Ports, properties: Properties): Promise<Ports> {
  const settings = roles.flatMap((role) => PORT_SETTINGS[role]);
  if (properties.enable_rest_service === 'true') settings.push('rest_service_port');
  const ports: Ports = {};
  for (const setting of settings) {
    const asked = setting in properties;
    const wanted = asked ? Number(properties[setting]) : (recorded[setting] as number | undefined);
    if (wanted !== undefined && (await isFree(wanted))) ports[setting] = wanted;
    else if (asked) {
      throw new SetupError(
        `Port ${properties[setting]} is taken: free it, or give ${setting} another value.`,
      );
    } else if (wanted === undefined || MOVABLE.includes(setting)) {
      ports[setting] = await pickPort(Object.values(recorded));
    } else {
      throw new SetupError(
        `Port ${wanted} is taken, and IoTDB cannot change its ${setting} after the first start: stop the program that listens on it, or set IOTDB_DATA_DIR to a new folder to start empty.`,
      );
    }
  }
  return ports;
}
