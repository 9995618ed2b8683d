import { DataFolder } from './data-folder.js';
import { startInstance } from './instance.js';
import { IOTDB_VERSION } from './jar-list.js';
import type { JvmExit } from './jvm.js';
import { HOST } from './ports.js';
import { PROFILES, type Properties } from './profiles.js';
import { prepareRuntime } from './runtime.js';
import type { Progress } from './setup-error.js';

export { SetupError } from './setup-error.js';

export interface LocalIotdbOptions {
  dataDir: string;
  profile?: keyof typeof PROFILES;
  /** IoTDB settings that override the defaults. */
  properties?: Properties;
  /** Also serve IoTDB's built-in REST service. */
  rest?: boolean;
  /** The repository from which the jars are downloaded if Maven is missing or fails. */
  mavenUrl?: string;
  onProgress?: Progress;
  /** Cancels the start, which then rejects with the signal's reason. It has no effect afterwards. */
  signal?: AbortSignal;
}

export interface LocalIotdb {
  host: string;
  /** The Thrift RPC port. */
  port: number;
  restPort?: number;
  pid: number;
  logFile: string;
  /** Resolves, and never rejects, once the JVM is gone. */
  exited: Promise<JvmExit>;
  /** Lets IoTDB flush and exit, and kills it if that takes too long. */
  stop: () => Promise<void>;
  /** Sends SIGKILL and resolves once the JVM is gone. */
  kill: () => Promise<void>;
}

/** Starts a single-node IoTDB on loopback. It stops when this process ends. */
export async function startLocalIotdb(options: LocalIotdbOptions): Promise<LocalIotdb> {
  const { mavenUrl, onProgress, signal } = options;
  const folder = new DataFolder(options.dataDir);
  await folder.prepare();
  const runtime = await prepareRuntime({ mavenUrl, onProgress, signal });
  const profile = PROFILES[options.profile ?? 'small'];
  onProgress?.(`Starting IoTDB ${IOTDB_VERSION} in ${folder.root}`);
  const { jvm, ports } = await startInstance({
    runtime,
    folder,
    roles: ['ConfigNode', 'DataNode'],
    flags: profile.flags,
    properties: {
      ...profile.properties,
      enable_rest_service: String(options.rest ?? false),
      ...options.properties,
    },
    onProgress,
    signal,
  });
  return {
    host: HOST,
    port: ports.dn_rpc_port,
    restPort: ports.rest_service_port,
    pid: jvm.pid,
    logFile: folder.logFile,
    exited: jvm.exited,
    stop: () => jvm.stop(),
    kill: () => jvm.kill(),
  };
}
