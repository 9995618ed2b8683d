import { createClient, type Sink } from 'graphql-ws/client';
import { send, urlOf } from '../common/http.js';
import { login } from '../common/session.js';

interface Operation {
  query: string;
  operationName?: string;
}

/** The operation name that GraphiQL passes is out of date just after a keystroke or a change of tab. */
function findOperation({ query, operationName }: Operation) {
  const { getOperationAST, parse } = GraphiQL.GraphQL;
  try {
    const parsed = parse(query);
    return getOperationAST(parsed, operationName) ?? getOperationAST(parsed);
  } catch {
    // The gateway will name the syntax error.
    return undefined;
  }
}

async function post(operation: Operation, headers: Headers): Promise<unknown> {
  headers.set('content-type', 'application/json');
  const response = await send('graphql', { method: 'POST', headers, body: JSON.stringify(operation) });
  // `response.json()` would round 64-bit integers.
  return JSON.parse(await response.text());
}

const describeClose = (event: Event) => ({
  message:
    event instanceof CloseEvent && event.reason
      ? `The connection closed with ${event.code}: ${event.reason}`
      : 'The connection to the gateway is lost.',
});

/** Each run has its own socket. It never reconnects, because that would skip or repeat points unnoticed. */
function subscribe(operation: Operation, headers: Headers) {
  const client = createClient({
    url: urlOf('graphql').replace(/^http/, 'ws'),
    connectionParams: { authorization: headers.get('authorization') ?? login?.authorization },
    retryAttempts: 0,
  });
  return {
    subscribe: (observer: Sink) => ({
      unsubscribe: client.subscribe(operation, {
        ...observer,
        error: (error) => observer.error(error instanceof Event ? describeClose(error) : error),
      }),
    }),
  };
}

/** How GraphiQL reaches the gateway. An Authorization header in its editor wins over the login. */
export function fetcher(given: Operation, { headers }: { headers?: Record<string, string> } = {}) {
  const found = findOperation(given);
  const run = found?.operation === GraphiQL.GraphQL.OperationTypeNode.SUBSCRIPTION ? subscribe : post;
  return run(found ? { ...given, operationName: found.name?.value } : given, new Headers(headers));
}
