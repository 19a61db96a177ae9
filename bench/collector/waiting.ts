import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** Retries a check, which may throw or return something falsy, until it passes. */
export async function until<Result>(check: () => Result | Promise<Result>, seconds = 30): Promise<Result> {
  for (const giveUpAt = Date.now() + seconds * 1000; ; await sleep(50)) {
    try {
      const result = await check();
      if (result === undefined || result) return result;
      throw new Error(`still not true: ${check.toString()}`);
    } catch (error) {
      if (Date.now() > giveUpAt) throw error;
    }
  }
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
