import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { causeOf } from '../../events/errors.js';
import type { Failure } from '../notifier.js';

const TIMEOUT_MS = 10_000;

function failureOf(status: number): Failure | undefined {
  if (status >= 200 && status < 300) return undefined;
  // These say that the message itself is refused. A wrong address or password may yet be put right.
  return { cause: `it answered ${status}`, worthRetrying: ![400, 413, 415, 422].includes(status) };
}

export function postJson(
  url: URL,
  body: string,
  more: Record<string, string>,
  signal: AbortSignal,
): Promise<Failure | undefined> {
  const request = url.protocol === 'https:' ? httpsRequest : httpRequest;
  const headers = { 'content-type': 'application/json', 'user-agent': 'gridlog', ...more };
  return new Promise((resolve) => {
    const post = request(url, { method: 'POST', headers, signal, agent: false }, (response) => {
      resolve(failureOf(response.statusCode ?? 0));
      response.destroy();
    });
    const timer = setTimeout(() => post.destroy(new Error(`no answer in ${TIMEOUT_MS / 1000} s`)), TIMEOUT_MS);
    post.on('close', () => clearTimeout(timer));
    post.on('error', (error) => resolve({ cause: causeOf(error), worthRetrying: true }));
    post.end(body);
  });
}
