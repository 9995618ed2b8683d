import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { type Settings, UsageError } from './settings.js';

export interface Certificate {
  cert: string;
  key: string;
}

function readPem(variable: string, file: string, label: 'CERTIFICATE' | 'PRIVATE KEY'): string {
  let pem: string;
  try {
    pem = readFileSync(file, 'utf8');
  } catch (error) {
    throw new UsageError(
      `${variable} (${file}) cannot be read (${(error as NodeJS.ErrnoException).code ?? ''}).`,
    );
  }
  if (!pem.includes(`${label}-----`))
    throw new UsageError(`${variable} (${file}) holds no PEM ${label.toLowerCase()}.`);
  if (/^-----BEGIN ENCRYPTED|^Proc-Type: 4,ENCRYPTED/m.test(pem))
    throw new UsageError(`${variable} (${file}) is encrypted; save the key without a passphrase.`);
  return pem;
}

/** The gateway's own certificate and key, or undefined if it serves plain HTTP. */
export function readCertificate({ tlsCertFile, tlsKeyFile }: Settings): Certificate | undefined {
  if (tlsCertFile === undefined || tlsKeyFile === undefined) return undefined;
  const cert = readPem('TLS_CERT_FILE', tlsCertFile, 'CERTIFICATE');
  const key = readPem('TLS_KEY_FILE', tlsKeyFile, 'PRIVATE KEY');
  try {
    createSecureContext({ cert, key });
    // OpenSSL itself notices a wrong key only if it is of the certificate's type.
    if (!new X509Certificate(cert).checkPrivateKey(createPrivateKey(key)))
      throw new Error('the key does not match');
  } catch (error) {
    throw new UsageError(
      `TLS_CERT_FILE and TLS_KEY_FILE cannot be used together (${(error as Error).message}).`,
    );
  }
  return { cert, key };
}
