// For the commands that talk to a running server.
import { request as plainRequest, type IncomingMessage, type RequestOptions } from 'node:http';
import { request as secureRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { Option } from 'commander';
import { DEFAULT_HTTP, formatAddress, parseAddress, type Address } from '../events/address.js';
import { readPems, tlsFromEnvironment, tokenFromEnvironment } from '../events/credentials.js';
import { causeOf, errorCode, InputError, Unavailable } from '../events/errors.js';
import { ExpressionError } from '../events/expression/error.js';
import { expecting } from './flags.js';

const TIMEOUT_MS = 10_000;
/** For requests that wait for the journal to be loaded, or for a route. */
export const PATIENT_MS = 120_000;

export interface ServerAddress extends Address {
  readonly secure: boolean;
}

function parseServer(given: string): ServerAddress | undefined {
  const [, scheme, rest] = /^(?:(https?):\/\/)?(.*?)\/?$/.exec(given) ?? [];
  const address = parseAddress(rest) ?? (scheme && parseAddress(`${rest}:${scheme === 'https' ? 443 : 80}`));
  return address ? { ...address, secure: scheme === 'https' } : undefined;
}

export const serverFlag = (): Option =>
  new Option('--http <address>', "the server's HTTP address, with https:// for TLS")
    .env('GRIDLOG_HTTP')
    .default(parseServer(DEFAULT_HTTP), DEFAULT_HTTP)
    .argParser(expecting(`an address such as ${DEFAULT_HTTP}`, parseServer));

function adviceFor(error: unknown, secure: boolean): string {
  const code = errorCode(error) ?? '';
  if (/CERT|SIGNATURE/.test(code) && !/ALERT/.test(code))
    return 'name the authority of its certificate in GRIDLOG_TLS_CA';
  if (!/ECONNRESET|ALERT|EPIPE/.test(code)) return 'start one, or give its address with --http';
  return secure
    ? 'it may want a certificate in GRIDLOG_TLS_CERT and GRIDLOG_TLS_KEY'
    : 'if it has TLS, give its address with https://';
}

function unanswered(server: ServerAddress, error: unknown): Unavailable {
  const cause = error instanceof SyntaxError ? 'what answers is not gridlog' : causeOf(error);
  return new Unavailable(
    `no gridlog server answers at ${formatAddress(server)}: ${cause}; ${adviceFor(error, server.secure)}`,
  );
}

async function jsonOf<Reply>(server: ServerAddress, response: IncomingMessage): Promise<Reply> {
  try {
    return JSON.parse(await text(response)) as Reply;
  } catch (error) {
    throw unanswered(server, error);
  }
}

/** Resolves once the server has begun an answer that is no refusal. */
export async function openRequest(
  server: ServerAddress,
  options: RequestOptions,
  body?: unknown,
): Promise<IncomingMessage> {
  const { host, port, secure } = server;
  const token = tokenFromEnvironment();
  const headers = {
    ...(body !== undefined && { 'content-type': 'application/json' }),
    // As a password, since that can hold any character.
    ...(token !== undefined && { authorization: `Basic ${Buffer.from(`:${token}`).toString('base64')}` }),
  };
  const all = { ...options, host, port, headers, agent: false, ...(secure && readPems(tlsFromEnvironment())) };
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const request = (secure ? secureRequest : plainRequest)(all, resolve);
    request.on('timeout', () => request.destroy(new Error('it has gone quiet')));
    request.on('error', (error) => reject(unanswered(server, error))).end(JSON.stringify(body));
  });
  const status = response.statusCode ?? 0;
  if (status < 300) return response;
  const refusal = await jsonOf<{ error?: string; expression?: string; column: number }>(server, response);
  const { error = `the server answered ${status}`, expression, column } = refusal;
  if (expression !== undefined)
    throw new ExpressionError(error.replace(/^.*?column \d+: /, ''), expression, column - 1);
  throw new (status >= 500 ? Unavailable : InputError)(error);
}

export async function askServer<Reply>(
  server: ServerAddress,
  method: string,
  path: string,
  body?: unknown,
  timeoutMs = TIMEOUT_MS,
): Promise<Reply> {
  return jsonOf(server, await openRequest(server, { method, path, signal: AbortSignal.timeout(timeoutMs) }, body));
}

/** A query string, without what is undefined. */
export function queryOf(given: Record<string, string | number | boolean | undefined>): string {
  return new URLSearchParams(
    Object.entries(given).flatMap(([name, value]): [string, string][] =>
      value === undefined ? [] : [[name, String(value)]],
    ),
  ).toString();
}
