/* global graphqlWs */
import { send, urlOf } from '../common/http.js';
import { login } from '../common/session.js';

function isSubscription({ operationName }, documentAST) {
  const operations = documentAST?.definitions.filter(({ kind }) => kind === 'OperationDefinition') ?? [];
  const chosen = operations.find(({ name }) => name?.value === operationName) ?? operations[0];
  return chosen?.operation === 'subscription';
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
export function fetcher(operation, { headers, documentAST } = {}) {
  const run = isSubscription(operation, documentAST) ? subscribe : post;
  return run(operation, new Headers(headers));
}
