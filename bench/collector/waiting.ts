import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '../../events/errors.js';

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

const PORTS = { first: 16_384, count: 16_384, workers: 16 };
let portTurn = randomInt(PORTS.count);

/**
 * A port that stays free. It is below the range that the system hands out for port 0, where any other server could
 * get it meanwhile, and each Jest worker has ports of its own.
 */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = PORTS.first + ((portTurn++ * PORTS.workers + Number(process.env.JEST_WORKER_ID ?? 0)) % PORTS.count);
    const server = createServer().listen(port, '127.0.0.1');
    try {
      await once(server, 'listening');
      await once(server.close(), 'close');
      return port;
    } catch (error) {
      if (errorCode(error) !== 'EADDRINUSE') throw error;
    }
  }
}
