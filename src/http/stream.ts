import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { FastifyReply } from 'fastify';

/** Takes the reply over from fastify, keeping the headers set so far. */
export function beginBody(reply: FastifyReply, headers: OutgoingHttpHeaders): ServerResponse {
  reply.hijack();
  return reply.raw.writeHead(200, { ...(reply.getHeaders() as OutgoingHttpHeaders), ...headers });
}

/** Resolves once the kernel has the bytes or the client has gone, so that their buffer may be used again. */
export function write(response: ServerResponse, bytes: Buffer | string): Promise<void> {
  return new Promise((resolve) => {
    if (response.destroyed) return resolve();
    const done = (): void => {
      response.off('close', done);
      resolve();
    };
    response.once('close', done).write(bytes, done);
  });
}
