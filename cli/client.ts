// For the commands that talk to a running server.
import { request, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import type { Option } from 'commander';
import { DEFAULT_HTTP, formatAddress, type Address } from '../events/address.js';
import { causeOf, InputError } from '../events/errors.js';
import { addressFlag } from './flags.js';

const TIMEOUT_MS = 10_000;

export const serverFlag = (): Option => addressFlag('--http', "the server's HTTP address", DEFAULT_HTTP);

export async function askServer<Reply>(address: Address, method: string, path: string, body?: unknown): Promise<Reply> {
  let status: number;
  let reply: Reply & { error?: string };
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const headers = body === undefined ? {} : { 'content-type': 'application/json' };
      request({ ...address, method, path, headers, agent: false, signal: AbortSignal.timeout(TIMEOUT_MS) }, resolve)
        .on('error', reject)
        .end(JSON.stringify(body));
    });
    status = response.statusCode ?? 0;
    reply = JSON.parse(await text(response)) as typeof reply;
  } catch (error) {
    const cause = error instanceof SyntaxError ? 'what answers is not gridlog' : causeOf(error);
    throw new InputError(
      `no gridlog server answers at ${formatAddress(address)}: ${cause}; start one, or give its address with --http`,
    );
  }
  if (status >= 300) throw new InputError(reply.error ?? `the server answered ${status}`);
  return reply;
}
