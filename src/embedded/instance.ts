import { Jvm, type JvmOptions } from './jvm.js';
import { planPorts } from './port-plan.js';
import { HOST, type Ports } from './ports.js';
import { printProperties, type Properties } from './profiles.js';

export interface InstanceOptions extends JvmOptions {
  properties: Properties;
  /** The internal port of the ConfigNode to join, for an instance that has none of its own. */
  seedPort?: number;
}

export interface Instance {
  jvm: Jvm;
  ports: Ports;
}

/** Starts one JVM on a prepared data folder. If that fails, no process is left. */
export async function startInstance(options: InstanceOptions): Promise<Instance> {
  const { folder, roles, properties } = options;
  const jvm = new Jvm(options);
  try {
    await jvm.locked();
    const { initialized, ports: recorded } = await folder.readRecord();
    const ports = await planPorts(roles, initialized ? recorded : {}, properties);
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
    throw error;
  }
}
