// Parses one large log on a thread of its own, a few batches ahead of whoever takes them.
import { once } from 'node:events';
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import type { Batch } from '../events/batch.js';
import { InputError } from '../events/errors.js';
import { Zone } from '../events/zone.js';
import { originOf, readInPlace } from './bytes.js';
import { readLogBytes, type InputReport } from './input-report.js';
import { LogText, UnknownFormat, type LogOptions } from './log-text.js';

const AHEAD = 4;
/** Each batch costs a copy of its types, and the engine a reader for each. */
const BYTES_A_BATCH = 4 * 2 ** 20;

export interface LogThreadData {
  readonly report: InputReport;
  readonly options: Omit<LogOptions, 'tz' | 'onRejected'>;
  readonly tz: string | undefined;
  readonly savesRejected: boolean;
}

export type FromLogThread = { readonly report: InputReport; readonly rejected: string[] } & (
  { readonly batch: Batch } | { readonly error?: { message: string; isUnknown: boolean } }
);

const [port, { report, options, tz, savesRejected }] = [parentPort as MessagePort, workerData as LogThreadData];
const rejected: string[] = [];
const onRejected = savesRejected ? (line: string): void => void rejected.push(line) : undefined;
let untaken = 0;
port.on('message', () => untaken--);

try {
  const text = new LogText(report, originOf(report.file), {
    ...options,
    onRejected,
    tz: tz === undefined ? tz : Zone.named(tz),
  });
  for await (const batch of text.batches(await readLogBytes(report, readInPlace), BYTES_A_BATCH)) {
    // Copied: once a thread has given memory away, each of its reads of a typed array checks for that.
    port.postMessage({ report, rejected: rejected.splice(0), batch } satisfies FromLogThread);
    for (untaken++; untaken >= AHEAD;) await once(port, 'message');
  }
  port.postMessage({ report, rejected } satisfies FromLogThread);
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  port.postMessage({
    report,
    rejected,
    error: { message: error.message, isUnknown: error instanceof UnknownFormat },
  } satisfies FromLogThread);
}
