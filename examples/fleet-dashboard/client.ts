import { initGraphQLTada, type TadaDocumentNode } from 'gql.tada';
import { print } from 'graphql';
import createClient from 'openapi-fetch';
import type { introspection } from './generated/graphql.js';
import type { paths } from './generated/rest.js';

const baseUrl = process.env.GATEWAY_URL ?? 'http://127.0.0.1:3000';

/** Types the result and the variables of a document. Without `scalars`, these would all be `unknown`. */
export const graphql = initGraphQLTada<{
  introspection: introspection;
  scalars: {
    Path: string;
    Time: number | string;
    Duration: number | string;
    Long: number | string;
    Value: boolean | number | string;
    Map: Record<string, unknown>;
  };
}>();

export function connect(username: string, password: string) {
  const headers = { authorization: `Basic ${btoa(`${username}:${password}`)}` };

  const rest = createClient<paths>({ baseUrl, headers });
  rest.use({
    async onResponse({ response }) {
      if (!response.ok) throw new Error(`${response.status} ${await response.text()}`);
    },
  });

  async function run<Data, Variables>(document: TadaDocumentNode<Data, Variables>, variables: Variables) {
    const response = await fetch(`${baseUrl}/graphql`, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body: JSON.stringify({ query: print(document), variables }),
    });
    const { data, errors } = (await response.json()) as { data: Data; errors?: { message: string }[] };
    if (errors) throw new Error(errors[0].message);
    return data;
  }

  return { rest, run };
}

/** The JSON of a reply. Results can also be CSV or Arrow, which the generated types give as text. */
export async function json<Data>(reply: Promise<{ data?: Data }>) {
  return (await reply).data as Exclude<Data, string | undefined>;
}
