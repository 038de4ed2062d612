import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { hasProgram } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';

/** Unlike fetch, this sends the path and the headers exactly as given. */
export function ask(origin: string, path: string, { body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const client = origin.startsWith('https') ? https : http;
    const headers = { ...(body !== undefined && { 'content-type': 'application/json' }), ...options.headers };
    const request = client.request(origin, { ...options, path, headers, agent: false }, async (response) => {
      const bytes = Buffer.concat(await response.toArray());
      const json =
        response.headers['content-type']?.includes('json') && bytes.length ? JSON.parse(`${bytes}`) : undefined;
      const { statusCode: status, headers, trailers } = response;
      resolve({ status, headers, trailers, bytes, text: `${bytes}`, json });
    });
    request.on('error', reject).end(typeof body === 'object' ? JSON.stringify(body) : body);
  });
}

export const bearer = (token: string) => ({ headers: { authorization: `Bearer ${token}` } });

export const hasOpenssl = hasProgram('openssl');

/** A self-signed certificate for loopback, as files and as text. */
export function makeCertificate() {
  const [tlsCert, tlsKey] = ['cert.pem', 'key.pem'].map((name) => join(scratchDir(), name));
  const request = 'req -x509 -newkey ed25519 -nodes -subj /CN=tsrec -addext subjectAltName=IP:127.0.0.1'.split(' ');
  execFileSync('openssl', [...request, '-out', tlsCert, '-keyout', tlsKey], { stdio: 'ignore' });
  return { tlsCert, tlsKey, cert: readFileSync(tlsCert, 'utf8'), key: readFileSync(tlsKey, 'utf8') };
}
