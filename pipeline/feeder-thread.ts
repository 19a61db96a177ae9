// The feeder's own thread, so that receiving never waits for the database.
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { ArchiveWriter } from '../archive/writer.js';
import { causeOf, InputError, Unavailable } from '../events/errors.js';
import { JournalReader } from '../ingest/journal-reader.js';
import { FeederLine } from './feeder-line.js';
import type { FeederOptions } from './feeder-protocol.js';
import { FeederShift } from './feeder-shift.js';
import { Feeder } from './feeder.js';
import { limitHeapGrowth } from './heap-growth.js';

const RETRY_MS = 1000;

const options = workerData as FeederOptions;
const port = parentPort as MessagePort;
const line = new FeederLine(port, options.config);
let isReady = false;
limitHeapGrowth();

function noteReady(): void {
  if (!isReady) line.tell({ kind: 'ready' });
  isReady = true;
}

/** Returns when the server is stopping and all is loaded. */
async function feed(): Promise<void> {
  const archive = await ArchiveWriter.open(options.archive, 'server');
  try {
    const journal = new JournalReader(options.journal);
    const feeder = await Feeder.open({
      journal,
      journalId: options.journalId,
      archive,
      settings: line.config.settings,
      detectors: line.detectors,
      warn: line.warn,
    });
    noteReady();
    await new FeederShift(feeder, archive, line).run();
  } finally {
    await archive.close();
  }
}

for (;;) {
  const isLastTry = line.stopping;
  try {
    await feed();
    break;
  } catch (error) {
    if (!isReady && error instanceof InputError && !(error instanceof Unavailable)) {
      line.tell({ kind: 'refused', message: error.message });
      break;
    }
    line.noteTrouble(causeOf(error));
    noteReady();
    if (isLastTry) {
      line.warn('what is not in the archive yet stays in the journal for the next start');
      break;
    }
    await line.pause(RETRY_MS);
  }
}
port.close();
