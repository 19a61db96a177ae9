// A worker's own thread, so that sockets and pages never wait for the engine or the database.
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { nameConnection, tryToLead } from '../../archive/cluster/nodes.js';
import { Fenced } from '../../archive/cluster/partitions.js';
import { ArchiveWriter } from '../../archive/writer.js';
import { causeOf } from '../../events/errors.js';
import type { KafkaAccess } from '../../ingest/kafka/access.js';
import { KafkaClient, type Extent } from '../../ingest/kafka/client.js';
import { GroupReader } from '../../ingest/kafka/group-reader.js';
import { FeederLine } from '../feeder-line.js';
import { limitHeapGrowth } from '../heap-growth.js';
import { LeaderShift } from './leader-shift.js';
import type { ClusterPart, WorkerOptions } from './protocol.js';
import { WorkerShift } from './worker-shift.js';

const RETRY_MS = 500;
/** At shutdown. What is not loaded by then stays in Kafka. */
const GRACE_MS = 5000;

const options = workerData as WorkerOptions;
const { topic, sessionMs } = options.kafka;
const line = new FeederLine(parentPort as MessagePort, options.config);
limitHeapGrowth();
const client = new KafkaClient(options.kafka);
options.renewals.on('message', (access: KafkaAccess) => (client.access = access));
const note = (part: ClusterPart, cause: string | undefined): void => line.tell({ kind: 'partTrouble', part, cause });
const reader = new GroupReader(client, {
  group: `${topic}.workers`,
  topic,
  sessionMs,
  onTrouble: (cause) => note('reading', cause),
});

/** Any failure may or may not have been stored, so all begins again from what the archive holds. */
async function untilDone(
  part: ClusterPart,
  isOver: () => boolean,
  shift: (archive: ArchiveWriter) => Promise<void>,
): Promise<void> {
  do {
    let archive: ArchiveWriter | undefined;
    try {
      archive = await ArchiveWriter.open({ db: options.db });
      await archive.use((db) => nameConnection(db, options.node));
      return await shift(archive);
    } catch (error) {
      if (!(error instanceof Fenced)) note(part, causeOf(error));
      // The other has it by right, or from an assignment that is out of date. Only the group can tell which.
      else if (reader.isConfirmed && reader.assigned.has(error.partition)) reader.rejoin();
    } finally {
      await archive?.close();
    }
    await sleep(RETRY_MS);
  } while (!isOver());
}

let ending: { giveUpAt: number; extents?: Extent[] } | undefined;

/** When it is told to stop, it first loads what Kafka had by then. */
function isDone(positions: Map<number, number>): boolean {
  if (!line.stopping) return false;
  const isFirst = !ending;
  const own = (ending ??= { giveUpAt: performance.now() + GRACE_MS });
  if (isFirst)
    void client
      .extents(topic)
      .catch(() => undefined)
      .then((extents) => Object.assign(own, extents ? { extents } : { giveUpAt: 0 }));
  const hasAll = (number: number): boolean => (positions.get(number) ?? 0) >= (own.extents?.[number]?.high ?? Infinity);
  return performance.now() > own.giveUpAt || (reader.isConfirmed && [...reader.assigned].every(hasAll));
}

let hasWorked = false;
const leading = untilDone(
  'leading',
  () => hasWorked,
  async (archive) => {
    while (!(await archive.use(tryToLead))) {
      note('leading', undefined);
      if (hasWorked) return;
      await sleep(RETRY_MS);
    }
    await (await LeaderShift.open(archive, line)).run(() => hasWorked);
  },
);
await untilDone(
  'loading',
  () => line.stopping,
  (archive) => new WorkerShift(archive, reader, line, options).run(isDone),
);
hasWorked = true;
await Promise.all([leading, Promise.race([reader.close(), sleep(GRACE_MS)])]);
process.exit();
