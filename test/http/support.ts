import http from 'node:http';
import https from 'node:https';

/** Unlike fetch, this sends the path and the headers exactly as given. */
export function ask(origin: string, path: string, { body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const client = origin.startsWith('https') ? https : http;
    const headers = { ...(body !== undefined && { 'content-type': 'application/json' }), ...options.headers };
    const request = client.request(origin, { ...options, path, headers, agent: false }, async (response) => {
      const bytes = Buffer.concat(await response.toArray());
      const json =
        response.headers['content-type']?.includes('json') && bytes.length ? JSON.parse(`${bytes}`) : undefined;
      resolve({ status: response.statusCode, headers: response.headers, bytes, text: `${bytes}`, json });
    });
    request.on('error', reject).end(typeof body === 'object' ? JSON.stringify(body) : body);
  });
}

export const bearer = (token: string) => ({ headers: { authorization: `Bearer ${token}` } });
