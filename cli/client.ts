// For the commands that talk to a running server.
import { request as plainRequest, type IncomingMessage } from 'node:http';
import { request as secureRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { Option } from 'commander';
import { DEFAULT_HTTP, formatAddress, parseAddress, type Address } from '../events/address.js';
import { readPems, tlsFromEnvironment, tokenFromEnvironment } from '../events/credentials.js';
import { causeOf, errorCode, InputError } from '../events/errors.js';
import { expecting } from './flags.js';

const TIMEOUT_MS = 10_000;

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

export async function askServer<Reply>(
  server: ServerAddress,
  method: string,
  path: string,
  body?: unknown,
  timeoutMs = TIMEOUT_MS,
): Promise<Reply> {
  const { host, port, secure } = server;
  const token = tokenFromEnvironment();
  const headers = {
    ...(body !== undefined && { 'content-type': 'application/json' }),
    // As a password, since that can hold any character.
    ...(token !== undefined && { authorization: `Basic ${Buffer.from(`:${token}`).toString('base64')}` }),
  };
  const options = { host, port, method, path, headers, agent: false, ...(secure && readPems(tlsFromEnvironment())) };
  let status: number;
  let reply: Reply & { error?: string };
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      (secure ? secureRequest : plainRequest)({ ...options, signal: AbortSignal.timeout(timeoutMs) }, resolve)
        .on('error', reject)
        .end(JSON.stringify(body));
    });
    status = response.statusCode ?? 0;
    reply = JSON.parse(await text(response)) as typeof reply;
  } catch (error) {
    const cause = error instanceof SyntaxError ? 'what answers is not gridlog' : causeOf(error);
    throw new InputError(
      `no gridlog server answers at ${formatAddress(server)}: ${cause}; ${adviceFor(error, secure)}`,
    );
  }
  if (status >= 300) throw new InputError(reply.error ?? `the server answered ${status}`);
  return reply;
}
