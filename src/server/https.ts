import { X509Certificate } from 'node:crypto';
import type { ServerOptions as HttpOptions, Server as HttpServer } from 'node:http';
import { Server as HttpsServer } from 'node:https';
import { readCertificate } from '../config/certificate.js';
import type { Settings } from '../config/settings.js';
import type { Logger } from '../observability/logger.js';

const RELOAD_MS = 2000;
/** A connection that is still in its handshake also delays a shutdown. */
const HANDSHAKE_TIMEOUT_MS = 10_000;

/** Fastify's option for its server: `https` if the settings name a certificate, and else `http`. */
export function transportOptions(settings: Settings, http: HttpOptions): { http?: HttpOptions } {
  const certificate = readCertificate(settings);
  // An HTTPS server has all that the gateway uses of an HTTP server, so one type serves for both.
  const secure: object = { https: { ...http, ...certificate, handshakeTimeout: HANDSHAKE_TIMEOUT_MS } };
  return certificate ? secure : { http };
}

/** Gives new connections the renewed certificate. The two files change one by one, so a bad pair is skipped. */
export function followRenewals(server: HttpServer, settings: Settings, logger: Logger): void {
  if (!(server instanceof HttpsServer)) return;
  let inUse = '';
  let lastFault = '';
  const reload = () => {
    try {
      const certificate = readCertificate(settings);
      lastFault = '';
      if (!certificate || certificate.cert === inUse) return;
      server.setSecureContext(certificate);
      inUse = certificate.cert;
      logger.info({ validUntil: new X509Certificate(inUse).validTo }, 'certificate loaded');
    } catch (error) {
      const { message } = error as Error;
      if (message !== lastFault) logger.warn(`${message} The previous certificate stays in use.`);
      lastFault = message;
    }
  };
  reload();
  const timer = setInterval(reload, RELOAD_MS).unref();
  server.on('close', () => {
    clearInterval(timer);
  });
}
