// Requests to the server. The token goes in a header and never in a cookie, which every port of the host would get.
import type { Ask } from './context.js';
import { recall, remember } from './storage.js';

export class Refusal extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

let token = recall('token');

export const hasToken = (): boolean => token !== undefined;

export function setToken(given: string | undefined, isKept = false): void {
  remember('token', (token = given), isKept);
}

export function queryOf(asked: object): string {
  const given = Object.entries(asked).filter(([, value]) => value !== undefined && value !== '');
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
}

export async function request(
  path: string,
  { method = 'GET', body, signal }: { method?: string; body?: object; signal?: AbortSignal } = {},
): Promise<Response> {
  const headers = new Headers(body && { 'content-type': 'application/json' });
  // As a password, since that can hold any character.
  if (token !== undefined)
    headers.set('authorization', `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`:${token}`)))}`);
  const response = await fetch(path, { method, headers, signal, body: body && JSON.stringify(body) }).catch(() => {
    throw new Refusal('the server cannot be reached', 0);
  });
  if (response.ok) return response;
  const { error } = (await response.json().catch(() => ({}))) as { error?: string };
  throw new Refusal(error ?? `the server answered ${response.status}`, response.status);
}

export const requestJson = async <Json>(...given: Parameters<typeof request>): Promise<Json> =>
  (await request(...given)).json() as Promise<Json>;

export const askServer: Ask = (name, asked, signal) => requestJson(`page/${name}?${queryOf(asked)}`, { signal });
