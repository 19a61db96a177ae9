// An order goes where the engine's records do, so that a replay meets it at the same place.
import type { AlertOrder } from '../../alert/alerts.js';
import { addHandover } from '../../archive/cluster/handovers.js';
import { nameConnection } from '../../archive/cluster/nodes.js';
import { openDatabase } from '../../archive/open.js';
import type { BaselineOrder } from '../../detect/judges.js';
import { FrameKind, jsonFrame } from '../../events/frame.js';
import { partitionOf, type EventTopic } from '../../ingest/kafka/event-topic.js';
import { encodeHandover } from './handover.js';

/** Returns the id of their handover. On a connection of its own, since it has to wait for the turn to write. */
export async function sendToLeader(url: string, node: string, orders: readonly AlertOrder[]): Promise<number> {
  const db = await openDatabase({ db: url }, 'write');
  try {
    await nameConnection(db, node);
    return await db.transaction(() => addHandover(db, encodeHandover({ orders })));
  } finally {
    await db.close();
  }
}

/** Returns the place of each, whose offset is Infinity until Kafka has it. */
export function sendToWorkers(
  topic: EventTopic,
  partitions: number,
  orders: readonly BaselineOrder[],
): { partition: number; offset: number }[] {
  return orders.map((order) => {
    const place = { partition: partitionOf(order.series.host, partitions), offset: Infinity };
    void topic.tell(jsonFrame(FrameKind.baseline, order), place.partition).then((offset) => (place.offset = offset));
    return place;
  });
}
