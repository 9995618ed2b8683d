import { GatewayError } from '../errors/gateway-error.js';
import { invalid } from '../errors/faults.js';
import type { ServerInfo } from '../iotdb/node.js';
import type { TableScope } from '../iotdb/session.js';
import type { DataContext } from './data-context.js';

const CHECKS_NO_PRIVILEGES = /^2\.0\.[01]\b/;

export function hasTableModel({ version }: ServerInfo): boolean {
  return !/^[01]\./.test(version);
}

/** The scope of a table-model call. */
export function tableScope({ client, account }: DataContext, database: string | undefined): TableScope {
  const { version } = client.server;
  if (!hasTableModel(client.server))
    throw new GatewayError('NOT_SUPPORTED', `The table model needs IoTDB 2, and this server is ${version}`);
  if (CHECKS_NO_PRIVILEGES.test(version) && account.username !== 'root')
    throw new GatewayError(
      'FORBIDDEN',
      `IoTDB ${version} checks no privileges in table SQL, so only root may use the table model`,
    );
  if (database !== undefined && !/^[^\p{Cc}]{1,64}$/u.test(database))
    throw invalid('/database', 'must be a name of 1 to 64 characters');
  // The table model keeps every name in lower case.
  return { database: database?.toLowerCase() };
}
