// Small writes with each kind of credential. The first contender, a password, is the yardstick.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { makeKey, updateKeyFile } from '#gateway/pipeline/auth/key-file.js';
import { basic } from '../test/support/client.js';
import { AUDIENCE, startIdentityProvider } from '../test/support/identity-provider.js';
import { FIRST_TIME, range, recordsOf } from './data.js';
import { wrk } from './load.js';
import { expectStored } from './writes.js';

const ROOT = { username: 'root', password: 'root' };
const CONNECTIONS = 64;
/** Each credential is a caller of its own, and would take turns with that of the round before. */
const UNTIL_ALONE_MS = 2000;
const KEYS = 10_000;
const POINTS_PER_RECORD = 5;

async function credentials(servers) {
  const [keysFile, rulesFile] = ['keys.json', 'rules.json'].map((name) => join(servers.folder, name));
  const keys = range(KEYS).map((at) => makeKey(`k${at}`, ROOT, false, { paths: [`root.bench.k${at}.**`] }));
  updateKeyFile(keysFile, () => keys.map(({ stored }) => stored));
  const rule = { when: {}, username: 'root', passwordEnv: 'APP_PASSWORD', paths: ['root.bench.{org}.**'] };
  writeFileSync(rulesFile, JSON.stringify({ version: 1, rules: [rule] }));
  const provider = await startIdentityProvider({ app: { org: 'token' } });
  const gateway = await servers.startGateway({
    API_KEYS_FILE: keysFile,
    JWT_ISSUER: provider.issuer,
    JWT_AUDIENCE: AUDIENCE,
    JWT_RULES_FILE: rulesFile,
    APP_PASSWORD: ROOT.password,
  });
  const contender = (node, authorization) => () => {
    const prefix = `root.bench.${node}`;
    const body = JSON.stringify({ ...recordsOf(prefix, 1, 1)[0], device: `${prefix}.dDEVICE`, time: 'TIME' });
    const url = `${gateway.url}/v1/insert/record`;
    let rounds = 0;
    return {
      pid: gateway.pid,
      async round(seconds) {
        await sleep(UNTIL_ALONE_MS);
        return wrk(url, body, CONNECTIONS, seconds, FIRST_TIME + 1e7 * rounds++, authorization);
      },
      async verify(requests) {
        // All the rounds are over by now.
        provider.stop();
        await gateway.stop();
        // wrk does not count the requests that are under way when its time is up.
        const most = requests + rounds * CONNECTIONS;
        await expectStored(servers, prefix, requests * POINTS_PER_RECORD, most * POINTS_PER_RECORD);
      },
    };
  };
  const contenders = {
    Basic: contender('basic', basic(ROOT.username, ROOT.password)),
    'key with paths, one of 10,000': contender('k0', `Bearer ${keys[0].key}`),
    'token with paths': contender('token', `Bearer ${await provider.accessToken('app')}`),
  };
  return { unit: 'requests', perRequest: 1, writes: true, seconds: 2, rounds: 5, contenders };
}

export const ACCESS = { credentials };
