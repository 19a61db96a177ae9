import type { ServerResponse } from 'node:http';
import type { FastifyReply } from 'fastify';

export const sent = (event: string, data: unknown, id?: string): string =>
  `event: ${event}\n${id === undefined ? '' : `id: ${id}\n`}data: ${JSON.stringify(data)}\n\n`;

/** Takes the answer over, for server-sent events. `gone` is aborted when the client leaves. */
export function openEventStream(reply: FastifyReply): { response: ServerResponse; gone: AbortController } {
  const [response, gone] = [reply.hijack().raw, new AbortController()];
  if (reply.request.socket.destroyed) gone.abort();
  response.on('close', () => gone.abort());
  response.writeHead(200, {
    ...(reply.getHeaders() as Record<string, string>),
    'content-type': 'text/event-stream',
    'x-accel-buffering': 'no',
  });
  return { response, gone };
}
