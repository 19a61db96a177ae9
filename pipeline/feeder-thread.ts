// The feeder's own thread, so that receiving never waits for the database.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { Dispatcher } from '../alert/dispatcher.js';
import { buildRoutes } from '../alert/routes.js';
import { SqliteWriter } from '../archive/sqlite/writer.js';
import { causeOf, InputError } from '../events/errors.js';
import { plural } from '../events/text.js';
import { JournalReader } from '../ingest/journal-reader.js';
import type { FeederOptions, FromFeeder, OpenCount, ToFeeder } from './feeder-protocol.js';
import { Feeder } from './feeder.js';

const RETRY_MS = 1000;
const REPORT_EVERY_MS = 1000;
const CHECKPOINT_EVERY_MS = 30_000;
/** With much state, checkpoints come less often, so that they take no more than one part in this many of the time. */
const CHECKPOINT_TIME_PARTS = 50;

const port = parentPort as MessagePort;
const tell = (message: FromFeeder): void => port.postMessage(message);
const warn = (message: string): void => tell({ kind: 'warning', message });

let durable = 0;
let stopping = false;
let wake = (): void => {};
port.on('message', (message: ToFeeder) => {
  if (message.kind === 'durable') durable = message.position;
  else stopping = true;
  wake();
});

/** False if the server is stopping and the archive still refuses: the journal has it all for the next start. */
async function commit(feeder: Feeder, dispatcher: Dispatcher, withCheckpoint: boolean): Promise<boolean> {
  for (let failed = false; ; failed = true) {
    try {
      const { alerts } = await feeder.commit(withCheckpoint);
      if (failed) tell({ kind: 'trouble', cause: undefined });
      for (const change of alerts) tell({ kind: 'alert', change });
      if (alerts.length > 0) dispatcher.wake();
      return true;
    } catch (error) {
      if (!failed) tell({ kind: 'trouble', cause: causeOf(error) });
      if (stopping) return false;
      await sleep(RETRY_MS);
    }
  }
}

function countOpenSpans(feeder: Feeder): OpenCount[] {
  const counts = new Map<string, OpenCount>();
  for (const { activity, host } of feeder.engine.openSpans()) {
    const key = `${activity}\n${host}`;
    const entry = counts.get(key) ?? { activity, host, count: 0 };
    entry.count++;
    counts.set(key, entry);
  }
  return [...counts.values()];
}

async function feed(feeder: Feeder, dispatcher: Dispatcher): Promise<void> {
  let [checkpointAt, reportAt] = [performance.now() + CHECKPOINT_EVERY_MS, 0];
  while (!stopping || feeder.position < durable) {
    if (feeder.position >= durable) {
      await new Promise<void>((resolve) => (wake = resolve));
      continue;
    }
    feeder.read(durable);
    const started = performance.now();
    if (!(await commit(feeder, dispatcher, started >= checkpointAt))) return;
    const now = performance.now();
    if (started >= checkpointAt)
      checkpointAt = now + Math.max(CHECKPOINT_EVERY_MS, (now - started) * CHECKPOINT_TIME_PARTS);
    if (now >= reportAt) {
      tell({ kind: 'open', counts: countOpenSpans(feeder) });
      reportAt = now + REPORT_EVERY_MS;
    }
    await nextTurn();
  }
  await commit(feeder, dispatcher, true);
}

async function run(options: FeederOptions): Promise<void> {
  const archive = new SqliteWriter(options.data);
  const routes = buildRoutes(options.routes);
  const feeder = await Feeder.open({ journal: new JournalReader(options.journal), archive, routes, warn });
  const unrouted = await archive.keepRoutes(routes.map(({ id }) => id));
  if (unrouted > 0) warn(`${plural(unrouted, 'alert message')} will not be sent: their route is no longer configured`);
  const dispatcher = new Dispatcher(archive, routes, warn);
  tell({ kind: 'ready', position: await archive.position() });
  dispatcher.wake();
  await feed(feeder, dispatcher);
  await dispatcher.stop();
  await archive.close();
}

try {
  await run(workerData as FeederOptions);
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  tell({ kind: 'refused', message: error.message });
}
port.close();
