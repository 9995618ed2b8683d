import { once } from 'node:events';
import { type AddressInfo, BlockList, createServer } from 'node:net';
import { readCertificate } from '../config/certificate.js';
import { driverOptions, type Settings } from '../config/settings.js';
import { Deadline } from '../iotdb/deadline.js';
import { Driver } from '../iotdb/driver.js';
import { GatewayError } from '../errors/gateway-error.js';
import type { Endpoint } from '../iotdb/options.js';
import { KeyFile } from '../pipeline/auth/key-file.js';
import { TokenRules } from '../pipeline/auth/token-rules.js';
import { explainListenError } from '../server/gateway.js';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** Tries the gateway's address, so that a taken port shows before IoTDB is downloaded and started. */
export async function checkAddress({ host, port }: Settings): Promise<{ loopback: boolean }> {
  const server = createServer((socket) => socket.destroy()).listen({ host, port });
  await once(server, 'listening').catch((error: unknown) => {
    throw explainListenError(error, 'PORT', { host, port });
  });
  const { address, family } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return { loopback: LOOPBACK.check(address, family === 'IPv6' ? 'ipv6' : 'ipv4') };
}

/** Reads the files that the settings name, so that a bad one shows before IoTDB is downloaded and started. */
export function checkFiles(settings: Settings): void {
  if (settings.apiKeysFile !== undefined) new KeyFile(settings.apiKeysFile).read();
  if (settings.jwtRulesFile !== undefined) new TokenRules(settings.jwtRulesFile);
  readCertificate(settings);
}

export async function hasDefaultPassword(settings: Settings, node: Endpoint): Promise<boolean> {
  const driver = new Driver(driverOptions(settings, [node]));
  try {
    await driver.openClient({ username: 'root', password: 'root' }).checkLogin(new Deadline(30_000));
    return true;
  } catch (error) {
    if (error instanceof GatewayError && error.code === 'UNAUTHENTICATED') return false;
    throw error;
  } finally {
    driver.close();
  }
}
