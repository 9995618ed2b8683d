import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import Provider from 'oidc-provider';
import { basic, uniqueName } from './client.js';

export const AUDIENCE = 'iotdb-gateway';

async function newKey() {
  const { privateKey } = await generateKeyPair('ES256', { extractable: true });
  return { ...(await exportJWK(privateKey)), kid: uniqueName(), alg: 'ES256' };
}

/** A real OpenID provider on loopback. Each client is a subject, and `clients` has the claims of its tokens. */
export async function startIdentityProvider(clients) {
  let handle;
  let provider;
  let keys = [];
  const server = createServer((request, response) => {
    if (request.url === '/jwks') self.keyFetches++;
    if (self.isDown) response.writeHead(502).end();
    else handle(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const resourceServer = {
    scope: 'iot',
    audience: AUDIENCE,
    accessTokenFormat: 'jwt',
    jwt: { sign: { alg: 'ES256' } },
  };
  const self = {
    issuer,
    keyFetches: 0,
    isDown: false,

    /** Signs with a new key from now on, and goes on publishing the newest `keep` of the old ones. */
    async rotate(keep = 1) {
      keys = [await newKey(), ...keys.slice(0, keep)];
      provider = new Provider(issuer, {
        jwks: { keys },
        clients: [...Object.keys(clients), AUDIENCE].map((name) => ({
          client_id: name,
          client_secret: 'secret',
          grant_types: ['client_credentials'],
          response_types: [],
          id_token_signed_response_alg: 'ES256',
        })),
        ttl: { ClientCredentials: 3600, IdToken: 600 },
        extraTokenClaims: (_context, { clientId }) => clients[clientId],
        features: {
          devInteractions: { enabled: false },
          clientCredentials: { enabled: true },
          resourceIndicators: {
            enabled: true,
            defaultResource: () => 'urn:example:iot',
            getResourceServerInfo: () => resourceServer,
          },
        },
      });
      handle = provider.callback();
    },

    async accessToken(client) {
      const response = await fetch(`${issuer}/token`, {
        method: 'POST',
        headers: { authorization: basic(client, 'secret') },
        body: new URLSearchParams({ grant_type: 'client_credentials', scope: 'iot' }),
      });
      if (!response.ok) throw new Error(await response.text());
      return (await response.json()).access_token;
    },

    /** An ID token whose issuer, audience and key are all right. */
    async idToken() {
      const token = new provider.IdToken({}, { client: await provider.Client.find(AUDIENCE) });
      token.set('sub', 'ada');
      token.set('nonce', uniqueName());
      return token.issue({ use: 'idtoken' });
    },

    /** A token with the provider's key, in a form that the provider itself would not issue. */
    sign(claims, header = {}, key = keys[0]) {
      const exp = Math.floor(Date.now() / 1000) + 600;
      return new SignJWT({ iss: issuer, aud: AUDIENCE, sub: 'ada', jti: uniqueName(), exp, ...claims })
        .setProtectedHeader({ alg: 'ES256', typ: 'JWT', kid: keys[0].kid, ...header })
        .sign(key);
    },

    stop: () => server.close().closeAllConnections(),
  };
  await self.rotate();
  return self;
}
