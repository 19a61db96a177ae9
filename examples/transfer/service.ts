// What both ends share: their options, a logger, and a speed limit for each stage.
//
//   --address IP   where the receiver listens (127.0.0.1)
//   --host NAME    the host's name in the log
//   --blocks N     the size of the sender's file, in blocks (64)
//   --real         no speed limits and no page cache: the link and the disks set the pace
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { createLogger, type Logger } from 'gridlog/instrument';
import { alignedBuffer, DIRECT } from './direct-io.js';
import { BLOCK_BYTES } from './link.js';

export const { values: options, positionals: words } = parseArgs({
  allowPositionals: true,
  options: {
    address: { type: 'string', default: '127.0.0.1' },
    host: { type: 'string' },
    blocks: { type: 'string', default: '64' },
    real: { type: 'boolean', default: false },
  },
});

export const OPEN_FLAGS = options.real ? DIRECT : 0;

export function newBlock(): Buffer {
  return options.real ? alignedBuffer(BLOCK_BYTES) : Buffer.alloc(BLOCK_BYTES);
}

/** Loopback and the page cache are far faster than real links and disks, so each stage is held to a speed. */
const BYTES_A_SECOND = { 'disk.read': 24e6, 'network.write': 12e6, 'disk.write': 18e6 };
type Stage = keyof typeof BYTES_A_SECOND;

const slowdowns = new Map<Stage, number>();

export async function throttle(stage: Stage, bytes: number): Promise<void> {
  if (!options.real) await sleep((bytes / BYTES_A_SECOND[stage]) * 1000 * (slowdowns.get(stage) ?? 1));
}

export function startService(prog: string, to: string): Logger {
  const log = createLogger({ to, prog, host: options.host, mode: 'full' });
  const stop = (): void => void log.close().then(() => process.exit());
  for (const event of ['SIGINT', 'SIGTERM', 'disconnect']) process.on(event, stop);
  // A parent process, such as the demo, may slow a stage down.
  process.on('message', ({ stage, slowdown }: { stage: Stage; slowdown: number }) => slowdowns.set(stage, slowdown));
  return log;
}
