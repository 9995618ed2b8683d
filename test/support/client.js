import { randomBytes } from 'node:crypto';
import { parseJson } from '#gateway/formats/json/parse.js';
import { stringifyJson } from '#gateway/formats/json/stringify.js';

export const basic = (username, password) =>
  `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;

export const uniqueName = () => `n${randomBytes(5).toString('hex')}`;

/** A fresh path. All lie in one database, since a small server only has room for some thirty. */
export const uniquePath = () => `root.test.${uniqueName()}`;

/** Speaks to a gateway. Bigints go out as bare numbers, and bare numbers past 2^53 come back as bigints. */
export class Client {
  constructor(url, authorization = basic('root', 'root')) {
    this.url = url;
    this.authorization = authorization;
  }

  /** An object is sent as JSON; text and bytes are sent as they are. */
  fetch(method, path, body, headers, signal) {
    const plain = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
    const defaults = {
      'accept-encoding': 'identity',
      ...(body !== undefined && { 'content-type': 'application/json' }),
    };
    return fetch(this.url + path, {
      method,
      headers: { ...defaults, ...(this.authorization && { authorization: this.authorization }), ...headers },
      body: plain ? body : stringifyJson(body),
      signal,
    });
  }

  /** Resolves to `{status, headers, body}`, whose body is parsed if it is JSON, and else text. */
  async request(method, path, body, headers) {
    const response = await this.fetch(method, path, body, headers);
    const bytes = Buffer.from(await response.arrayBuffer());
    const isJson = bytes.length > 0 && /[/+]json/.test(response.headers.get('content-type'));
    return {
      status: response.status,
      headers: response.headers,
      body: isJson ? parseJson(bytes, 100) : bytes.toString(),
    };
  }

  get = (path, headers) => this.request('GET', path, undefined, headers);
  post = (path, body, headers) => this.request('POST', path, body, headers);
  put = (path, body) => this.request('PUT', path, body);
  delete = (path) => this.request('DELETE', path);

  /** The body of a request that has to succeed: a POST if there is a body to send, else a GET. */
  async ok(path, body, headers) {
    const reply = await this.request(body === undefined ? 'GET' : 'POST', path, body, headers);
    if (reply.status >= 300) throw new Error(`${path} gave ${reply.status}: ${stringifyJson(reply.body)}`);
    return reply.body;
  }

  execute = (sql, more) => this.ok('/v1/sql/execute', { sql, ...more });

  /** The rows of a raw query. */
  rows = async (paths, more) => (await this.ok('/v1/query/raw', { paths: [paths].flat(), ...more })).rows;

  /** Resolves to `{data, errors}`. */
  graphql = async (query, variables) => (await this.post('/graphql', { query, variables })).body;

  /** The data of an operation that has to succeed. */
  async data(query, variables) {
    const { data, errors } = await this.graphql(query, variables);
    if (errors) throw new Error(stringifyJson(errors));
    return data;
  }

  /** The sum of a metric's samples; `name` may go on with the start of its labels. */
  async metric(name) {
    const lines = (await this.ok('/metrics'))
      .split('\n')
      .filter((line) => line.startsWith(`iotdb_gateway_${name}`));
    if (lines.length === 0) throw new Error(`There is no metric ${name}`);
    return lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
  }

  /** Makes an IoTDB user with grants such as `READ ON root.a.**`, and a client that logs in as it. */
  async createUser(...grants) {
    const [username, password] = [uniqueName(), `pw_${uniqueName()}`];
    await this.execute(`CREATE USER ${username} '${password}'`);
    for (const grant of grants) await this.execute(`GRANT ${grant} TO USER ${username}`);
    return Object.assign(new Client(this.url, basic(username, password)), { username, password });
  }
}
