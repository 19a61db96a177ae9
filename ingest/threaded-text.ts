import { on } from 'node:events';
import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { Batch } from '../events/batch.js';
import { InputError } from '../events/errors.js';
import type { InputReport } from './input-report.js';
import { UnknownFormat, type LogOptions } from './log-text.js';
import type { FromLogThread, LogThreadData } from './log-thread.js';

const LEAST_BYTES = 32e6;
const MAX_THREADS = Math.min(2, availableParallelism() - 1);
let threads = 0;

/** A watcher and the user's formats are code, which cannot go to another thread. */
export function isWorthAThread(file: string, { watcher, ownFormats = [] }: LogOptions): boolean {
  return (
    !watcher && ownFormats.length === 0 && threads < MAX_THREADS && file !== '-' && statSync(file).size >= LEAST_BYTES
  );
}

/** The same as `LogText` gives, while the caller's thread is free for the engine. */
export async function* threadedBatches(
  report: InputReport,
  { tz, onRejected, ...options }: LogOptions,
): AsyncGenerator<Batch> {
  const workerData: LogThreadData = { report, options, tz: tz?.name, savesRejected: onRejected !== undefined };
  const worker = new Worker(new URL('./log-thread.js', import.meta.url), { workerData });
  threads++;
  try {
    for await (const [message] of on(worker, 'message') as AsyncIterable<[FromLogThread]>) {
      Object.assign(report, message.report, { events: report.events });
      for (const line of message.rejected) onRejected?.(line);
      if ('error' in message && message.error)
        throw new (message.error.isUnknown ? UnknownFormat : InputError)(message.error.message);
      if (!('batch' in message)) return;
      worker.postMessage('taken');
      yield Batch.fromCopy(message.batch);
    }
  } finally {
    threads--;
    await worker.terminate();
  }
}
