import { Jvm, type JvmOptions } from './jvm.js';
import { planPorts } from './port-plan.js';
import { HOST, isFree, type Ports } from './ports.js';
import { printProperties, type Properties } from './profiles.js';

const ATTEMPTS = 3;

export interface InstanceOptions extends JvmOptions {
  properties: Properties;
  /** The internal port of the ConfigNode to join, for an instance that has none of its own. */
  seedPort?: number;
}

export interface Instance {
  jvm: Jvm;
  ports: Ports;
}

/** Starts one JVM on a prepared data folder. If that fails, the JVM is killed. */
export async function startInstance(options: InstanceOptions, attempt = 1): Promise<Instance> {
  const { folder, roles, properties, signal } = options;
  signal?.throwIfAborted();
  const jvm = new Jvm(options);
  let ports: Ports = {};
  try {
    await jvm.locked();
    const { initialized, ports: recorded } = await folder.readRecord();
    ports = await planPorts(roles, initialized ? recorded : {}, properties);
    await folder.writeRecord({ initialized, ports });
    if (!initialized) await folder.discardUnfinishedStart();
    const seed = `${HOST}:${options.seedPort ?? ports.cn_internal_port}`;
    await folder.writeConfiguration(
      printProperties({
        cn_internal_address: HOST,
        dn_internal_address: HOST,
        dn_rpc_address: HOST,
        cn_seed_config_node: seed,
        dn_seed_config_node: seed,
        // IoTDB's default, ASYNC, loses acknowledged writes in a crash.
        wal_mode: 'SYNC',
        ...properties,
        ...ports,
      }),
    );
    await jvm.run();
    if (!initialized) await folder.writeRecord({ initialized: true, ports });
    return { jvm, ports };
  } catch (error) {
    await jvm.kill();
    // Another program may have taken a port meanwhile. The next attempt picks a new one, or reports it.
    const free = await Promise.all(Object.values(ports).map(isFree));
    if (free.includes(false) && attempt < ATTEMPTS) return startInstance(options, attempt + 1);
    throw error;
  }
}
