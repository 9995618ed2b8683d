import { once } from 'node:events';
import { type AddressInfo, BlockList, createServer } from 'node:net';
import { driverOptions, type Settings } from '../config/settings.js';
import { Deadline } from '../iotdb/deadline.js';
import { Driver } from '../iotdb/driver.js';
import { GatewayError } from '../errors/gateway-error.js';
import type { Endpoint } from '../iotdb/options.js';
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
