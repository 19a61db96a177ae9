// The export has its own thread and its own connection, so that loading never waits for InfluxDB.
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { causeOf } from '../../events/errors.js';
import type { Database } from '../database.js';
import { openDatabase } from '../open.js';
import { forgetCursors } from './cursors.js';
import type { Ending, ExportOptions, FromExport } from './export.js';
import { Exporter } from './exporter.js';

const POLL_MS = 1000;
const RETRY_MS = { first: 500, longest: 10_000 };

const { archive, target } = workerData as ExportOptions;
const port = parentPort as MessagePort;
const tell = (message: FromExport): void => port.postMessage(message);

// The one message that comes says to stop.
const [stopping, timeUp] = [new AbortController(), new AbortController()];
const ending = { isForGood: false };
port.once('message', ({ graceMs, isForGood }: Ending) => {
  ending.isForGood = isForGood;
  stopping.abort();
  setTimeout(() => timeUp.abort(), graceMs).unref();
});

const exporter = new Exporter(
  target,
  {
    waiting: (since) => tell({ kind: 'waiting', since }),
    sent: (points, refusal) => tell({ kind: 'sent', points, refusal }),
  },
  timeUp.signal,
);

let db: Database | undefined;
for (let failures = 0; !timeUp.signal.aborted;) {
  const isLast = stopping.signal.aborted;
  try {
    const hasMore = await exporter.round((db ??= await openDatabase(archive, 'write')));
    if (hasMore) continue;
    failures = 0;
  } catch (error) {
    failures++;
    if (!timeUp.signal.aborted) tell({ kind: 'failed', cause: causeOf(error) });
    await db?.close();
    db = undefined;
  }
  if (isLast) break;
  const pause = failures === 0 ? POLL_MS : Math.min(RETRY_MS.longest, RETRY_MS.first * 2 ** (failures - 1));
  await sleep(pause, undefined, { signal: stopping.signal }).catch(() => {});
}
try {
  // The feeder forgets them too, but a last round may have made them anew since.
  if (ending.isForGood) await forgetCursors((db ??= await openDatabase(archive, 'write')));
} catch {
  // The feeder does it again at the next start or reload.
}
await db?.close();
port.close();
