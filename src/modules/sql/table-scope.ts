import { GatewayError, invalid } from '../../iotdb/errors.js';
import type { TableScope } from '../../iotdb/session.js';
import type { Call } from '../auth/call.js';

const CHECKS_NO_PRIVILEGES = /^2\.0\.[01]\b/;

/** The scope of a table-model call. `sql` marks one that some servers would run for anybody. */
export function tableScope(
  { client, account }: Call,
  database: string | undefined,
  { sql }: { sql: boolean },
): TableScope {
  const { version } = client.server;
  if (/^[01]\./.test(version))
    throw new GatewayError('NOT_SUPPORTED', `The table model needs IoTDB 2, and this server is ${version}`);
  if (sql && CHECKS_NO_PRIVILEGES.test(version) && account.username !== 'root')
    throw new GatewayError(
      'FORBIDDEN',
      `IoTDB ${version} checks no privileges in table SQL, so only root may use that dialect`,
    );
  if (database !== undefined && !/^[^\p{Cc}]{1,64}$/u.test(database))
    throw invalid('/database', 'must be a name of 1 to 64 characters');
  // The table model keeps every name in lower case.
  return { database: database?.toLowerCase() };
}
