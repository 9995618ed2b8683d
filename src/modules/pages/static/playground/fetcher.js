/* global GraphiQL, graphqlWs */
import { send, urlOf } from '../common/http.js';
import { login } from '../common/session.js';

/** GraphiQL's own parse and operation name lag behind its editor, just after a keystroke or a change of tab. */
function findOperation({ query, operationName }) {
  const { getOperationAST, parse } = GraphiQL.GraphQL;
  try {
    const parsed = parse(query);
    return getOperationAST(parsed, operationName) ?? getOperationAST(parsed);
  } catch {
    // The gateway will name the syntax error.
    return undefined;
  }
}

async function post(operation, headers) {
  headers.set('content-type', 'application/json');
  const response = await send('graphql', { method: 'POST', headers, body: JSON.stringify(operation) });
  // Not `response.json()`, which rounds.
  return JSON.parse(await response.text());
}

const describeClose = ({ code, reason }) => ({
  message: reason
    ? `The connection closed with ${code}: ${reason}`
    : 'The connection to the gateway is lost.',
});

/** A socket for each run, and no retries: a silent new start would skip or repeat points. */
function subscribe(operation, headers) {
  const client = graphqlWs.createClient({
    url: urlOf('graphql').replace(/^http/, 'ws'),
    connectionParams: { authorization: headers.get('authorization') ?? login?.authorization },
    retryAttempts: 0,
  });
  return {
    subscribe: (observer) => ({
      unsubscribe: client.subscribe(operation, {
        ...observer,
        error: (error) => observer.error(error instanceof Event ? describeClose(error) : error),
      }),
    }),
  };
}

/** How GraphiQL reaches the gateway. An Authorization header in its editor wins over the login. */
export function fetcher(given, { headers } = {}) {
  const found = findOperation(given);
  const run = found?.operation === 'subscription' ? subscribe : post;
  return run(found ? { ...given, operationName: found.name?.value } : given, new Headers(headers));
}
