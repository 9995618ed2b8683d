import { invalid } from '../errors/faults.js';
import { GatewayError } from '../errors/gateway-error.js';
import { requireCapability } from '../iotdb/capabilities.js';
import type { TableScope } from '../iotdb/session.js';
import type { DataContext } from './data-context.js';

/** The session that a table-model call needs. It refuses a server or a caller that may not use tables. */
export function tableScope(
  { client, account, paths }: DataContext,
  database: string | undefined,
): TableScope {
  const { server } = client;
  requireCapability(server, 'tableModel', 'The table model');
  if (paths.isLimited)
    throw new GatewayError('FORBIDDEN', 'A key or token that is limited to some paths may not use tables');
  if (!server.capabilities.tablePrivileges && account.username !== 'root')
    throw new GatewayError(
      'FORBIDDEN',
      `IoTDB ${server.version} checks no privileges in table SQL, so only root may use the table model`,
    );
  if (database !== undefined && !/^[^\p{Cc}]{1,64}$/u.test(database))
    throw invalid('/database', 'must be a name of 1 to 64 characters');
  // The table model keeps every name in lower case.
  return { database: database?.toLowerCase() };
}
