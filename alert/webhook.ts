import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { causeOf } from '../events/errors.js';
import type { Failure, Notifier } from './notifier.js';

const TIMEOUT_MS = 10_000;

function failureOf(status: number): Failure | undefined {
  if (status >= 200 && status < 300) return undefined;
  // These say that the message itself is refused. A wrong address or password may yet be put right.
  return { cause: `it answered ${status}`, worthRetrying: ![400, 413, 415, 422].includes(status) };
}

export function webhook(address: string): Notifier {
  const url = new URL(address);
  const request = url.protocol === 'https:' ? httpsRequest : httpRequest;
  return {
    name: `webhook at ${url.host}`,
    send: ({ key, body }, signal) =>
      new Promise((resolve) => {
        const headers = { 'content-type': 'application/json', 'idempotency-key': key, 'user-agent': 'gridlog' };
        const post = request(
          url,
          { method: 'POST', headers, signal, timeout: TIMEOUT_MS, agent: false },
          (response) => {
            resolve(failureOf(response.statusCode ?? 0));
            response.destroy();
          },
        );
        post.on('timeout', () => post.destroy(new Error(`no answer in ${TIMEOUT_MS / 1000} s`)));
        post.on('error', (error) => resolve({ cause: causeOf(error), worthRetrying: true }));
        post.end(body);
      }),
  };
}
