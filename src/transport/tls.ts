import { readFile } from 'node:fs/promises';
import { createSecureContext } from 'node:tls';
import type { TlsSettings } from '../spec/address/index.js';
import { causeOf } from './failure.js';

/** In the names of Node's `tls` options. */
export interface TlsOptions {
  rejectUnauthorized: boolean;
  ca?: Buffer;
  cert?: Buffer;
  key?: Buffer;
}

async function readPem(option: string, path: string | undefined): Promise<Buffer | undefined> {
  if (path === undefined) return undefined;
  const pem = await readFile(path).catch((error) => {
    throw new Error(`${option} cannot be read: ${causeOf(error)}`);
  });
  if (!pem.includes('-----BEGIN ')) throw new Error(`${option} is not in PEM`);
  return pem;
}

export async function loadTls(settings: TlsSettings): Promise<TlsOptions> {
  const options = {
    rejectUnauthorized: settings.verify,
    ca: await readPem('ca_file', settings.caFile),
    cert: await readPem('cert_file', settings.certFile),
    key: await readPem('key_file', settings.keyFile),
  };
  try {
    if (options.cert) createSecureContext(options);
  } catch (error) {
    throw new Error(`cert_file and key_file are not a certificate and its key: ${causeOf(error)}`);
  }
  return options;
}
