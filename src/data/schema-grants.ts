import { queryRows } from '../iotdb/calls/queries.js';
import { backticked } from '../iotdb/path.js';
import type { DataContext } from './data-context.js';
import { PathScope } from './path-scope/path-scope.js';

const SCHEMA_PRIVILEGES = ['READ_SCHEMA', 'WRITE_SCHEMA'];

/** The paths on which the account has one of `privileges`, itself or by a role. A global one covers all. */
async function grantedPaths({ client, account, deadline }: DataContext, privileges: string[]) {
  const rows = await queryRows(client, `LIST PRIVILEGES OF USER ${backticked(account.username)}`, deadline);
  const paths = rows
    .filter((row) => privileges.includes(row.Privileges as string))
    .map((row) => ((row.Path ?? row.Scope) as string | null) || 'root.**');
  return new PathScope([...new Set(paths)]);
}

/** The series that IoTDB lists for the account. This is for the listings that IoTDB does not filter. */
export function grantedSchema(ctx: DataContext): Promise<PathScope> {
  return grantedPaths(ctx, SCHEMA_PRIVILEGES);
}

/** The series whose TTL rules the account may see. */
export function grantedTtlRules(ctx: DataContext): Promise<PathScope> {
  return grantedPaths(ctx, [...SCHEMA_PRIVILEGES, 'MANAGE_DATABASE', 'SYSTEM']);
}

/** A rule names one device, or everything below a node. It is shown if it can apply to a series inside. */
export function showsTtlRule(scope: PathScope, rule: string): boolean {
  return rule.endsWith('.**') ? scope.showsNode(rule.slice(0, -3)) : scope.showsDevice(rule);
}
