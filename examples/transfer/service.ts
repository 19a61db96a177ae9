// What both ends share: a logger, and a speed limit for each stage.
import { setTimeout as sleep } from 'node:timers/promises';
import { createLogger, type Logger } from 'gridlog/instrument';

/** Loopback and the page cache are far faster than real links and disks, so each stage is held to a speed. */
const BYTES_A_SECOND = { 'disk.read': 24e6, 'network.write': 12e6, 'disk.write': 18e6 };
type Stage = keyof typeof BYTES_A_SECOND;

const slowdowns = new Map<Stage, number>();

export function throttle(stage: Stage, bytes: number): Promise<void> {
  return sleep((bytes / BYTES_A_SECOND[stage]) * 1000 * (slowdowns.get(stage) ?? 1));
}

export function startService(prog: string, to: string): Logger {
  const log = createLogger({ to, prog, mode: 'full' });
  const stop = (): void => void log.close().then(() => process.exit());
  for (const event of ['SIGINT', 'SIGTERM', 'disconnect']) process.on(event, stop);
  // A parent process, such as the demo, may slow a stage down.
  process.on('message', ({ stage, slowdown }: { stage: Stage; slowdown: number }) => slowdowns.set(stage, slowdown));
  return log;
}
