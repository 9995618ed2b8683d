import { join } from 'node:path';
import { DataFolder } from './data-folder.js';
import { type InstanceOptions, startInstance } from './instance.js';
import type { Jvm } from './jvm.js';
import type { LocalIotdbOptions } from './local-iotdb.js';
import { HOST } from './ports.js';
import { smallProfile } from './profiles.js';
import { prepareRuntime } from './runtime.js';

const REPLICAS = 3;
const CONFIG_NODE = smallProfile(256);
const DATA_NODE = smallProfile(512);

export interface LocalClusterOptions extends Omit<LocalIotdbOptions, 'profile' | 'rest'> {
  dataNodes: number;
}

/** The JVM of one node. */
export interface NodeProcess {
  /** It changes with each restart. */
  readonly pid: number;
  logFile: string;
  /** Sends a signal, such as SIGSTOP. It does nothing if the JVM has ended. */
  signal: (name: NodeJS.Signals) => void;
  /** Sends SIGKILL and resolves once the JVM is gone. */
  kill: () => Promise<void>;
  /** Kills the node if it runs, starts it on the same data and ports, and resolves once it serves. */
  restart: () => Promise<void>;
}

export interface ClusterNode extends NodeProcess {
  host: string;
  /** The Thrift RPC port. */
  port: number;
}

export interface LocalCluster {
  configNode: NodeProcess;
  /** The DataNodes. */
  nodes: ClusterNode[];
  /** Kills every JVM, also those that are still starting. No node can be restarted afterwards. */
  kill: () => Promise<void>;
}

/** Starts one ConfigNode and some DataNodes on loopback, each in its own JVM, for failover tests. */
export async function startLocalCluster(options: LocalClusterOptions): Promise<LocalCluster> {
  const { dataDir, dataNodes, mavenUrl, onProgress } = options;
  if (!Number.isInteger(dataNodes) || dataNodes < 1) throw new RangeError('dataNodes must be 1 or more');
  const runtime = await prepareRuntime({ mavenUrl, onProgress, signal: options.signal });
  const replicas = String(Math.min(REPLICAS, dataNodes));
  const properties = {
    ...DATA_NODE.properties,
    schema_replication_factor: replicas,
    data_replication_factor: replicas,
    ...options.properties,
  };

  const killed = new AbortController();
  const starts: Promise<{ jvm: Jvm }>[] = [];
  const start = (name: string, node: Omit<InstanceOptions, 'runtime' | 'folder'>) => {
    const folder = new DataFolder(join(dataDir, name));
    const signal = AbortSignal.any([killed.signal, ...(node.signal ? [node.signal] : [])]);
    const started = folder.prepare().then(async () => ({
      ...(await startInstance({ ...node, runtime, folder, onProgress, signal })),
      logFile: folder.logFile,
    }));
    starts.push(started);
    return started;
  };
  const kill = async () => {
    killed.abort(new Error('The cluster was killed'));
    await Promise.allSettled(starts.map(async (started) => (await started).jvm.kill()));
  };

  async function startNode(name: string, node: Pick<InstanceOptions, 'roles' | 'flags' | 'seedPort'>) {
    const { ports, logFile, ...current } = await start(name, { ...node, properties, signal: options.signal });
    const samePorts = Object.fromEntries(Object.entries(ports).map(([key, port]) => [key, String(port)]));
    const process: NodeProcess = {
      get pid() {
        return current.jvm.pid;
      },
      logFile,
      signal: (signal) => {
        current.jvm.signal(signal);
      },
      kill: () => current.jvm.kill(),
      restart: async () => {
        await current.jvm.kill();
        current.jvm = (await start(name, { ...node, properties: { ...properties, ...samePorts } })).jvm;
      },
    };
    return { process, ports };
  }

  async function startDataNode(name: string, seedPort: number): Promise<ClusterNode> {
    const { process, ports } = await startNode(name, {
      roles: ['DataNode'],
      flags: DATA_NODE.flags,
      seedPort,
    });
    return Object.assign(process, { host: HOST, port: ports.dn_rpc_port });
  }

  try {
    const seed = await startNode('confignode', { roles: ['ConfigNode'], flags: CONFIG_NODE.flags });
    const names = Array.from({ length: dataNodes }, (_, i) => `datanode-${i + 1}`);
    return {
      configNode: seed.process,
      nodes: await Promise.all(names.map((name) => startDataNode(name, seed.ports.cn_internal_port))),
      kill,
    };
  } catch (error) {
    await kill();
    throw error;
  }
}
