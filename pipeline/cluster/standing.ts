// How a cluster stands, from what its nodes, the archive and Kafka say.
import type { PartitionRow } from '../../archive/cluster/partitions.js';
import type { InfluxStatus } from '../../archive/influx/export.js';
import { plural } from '../../events/text.js';
import { SECOND, wallClock } from '../../events/time.js';
import type { Demand } from '../../ingest/activation-store.js';
import type { KafkaSettings } from '../../ingest/kafka/access.js';
import type { Extent } from '../../ingest/kafka/client.js';
import type { Source } from '../../ingest/sources.js';
import type { ArchiveReport, EngineReport } from '../feeder-protocol.js';
import type { NodeRole } from './roles.js';

/** What the rest of a server has for the other nodes. */
export interface Guests {
  readonly sources: readonly Source[];
  readonly tails: readonly [`tail:${string}`, Demand][];
  /** What is amiss with this node alone, and leaves it ready. */
  readonly notes: readonly string[];
}

/** What only the leader knows. */
export interface Lead extends ArchiveReport {
  readonly failures: Record<string, string>;
  readonly influx: { status: InfluxStatus | null; notes: string[] };
}

/** Nodes of later releases read it, so its keys may be added to and not changed. */
export interface NodeReport extends Guests {
  readonly id: string;
  readonly host: string;
  readonly pid: number;
  readonly roles: readonly NodeRole[];
  readonly problems: string[];
  /** A digest of what all must be configured alike in. */
  readonly configuration: string;
  readonly engine: EngineReport;
  readonly lead: Lead | undefined;
}

export interface PartitionStatus {
  readonly partition: number;
  /** The id of a node; null if no node that lives has it. */
  readonly worker: string | null;
  /** Null while Kafka cannot be asked. */
  readonly lagRecords: number | null;
  readonly lagSeconds: number;
}

export interface ClusterStatus {
  /** The id of the node that answers. */
  readonly node: string;
  readonly topic: string;
  readonly nodes: (Pick<NodeReport, 'id' | 'host' | 'pid' | 'roles' | 'problems'> & { readonly leads: boolean })[];
  readonly partitions: PartitionStatus[];
}

export interface Standing {
  /** This node's first. */
  readonly nodes: readonly NodeReport[];
  readonly rows: readonly PartitionRow[];
  readonly extents: readonly Extent[] | undefined;
}

export function clusterStatus({ nodes, rows, extents }: Standing, { topic, partitions }: KafkaSettings): ClusterStatus {
  const statusOf = (partition: number): PartitionStatus => {
    const [row, extent] = [rows.find(({ number }) => number === partition), extents?.[partition]];
    const lagRecords = extent ? Math.max(0, extent.high - (row?.position ?? extent.low)) : null;
    const lagSeconds = lagRecords !== 0 && row?.recordTime ? Math.max(0, wallClock() - row.recordTime) / SECOND : 0;
    return { partition, worker: nodes.find(({ id }) => id === row?.worker)?.id ?? null, lagRecords, lagSeconds };
  };
  return {
    ...{ node: nodes[0].id, topic },
    nodes: nodes.map(({ id, host, pid, roles, problems, lead }) => ({
      id,
      host,
      pid,
      roles,
      problems,
      leads: lead !== undefined,
    })),
    partitions: Array.from({ length: extents?.length ?? partitions }, (_, partition) => statusOf(partition)),
  };
}

export function describeMismatch(has: number, { topic, partitions }: KafkaSettings): string | undefined {
  if (has === partitions) return undefined;
  const what = `the topic ${topic} has ${plural(has, 'partition')}, and kafka.partitions is ${partitions}`;
  return has < partitions
    ? `${what}; add partitions, or lower that`
    : `${what}; no host is sent to the others until that is raised on every node`;
}

/** A sentence for each thing that is amiss with the cluster as a whole. */
export function clusterNotes(standing: Standing, kafka: KafkaSettings): string[] {
  const [{ nodes, extents }, { partitions }] = [standing, clusterStatus(standing, kafka)];
  const idle = partitions.filter(({ partition, worker }) => worker === null && partition < kafka.partitions).length;
  const others = nodes.filter(({ configuration }) => configuration !== nodes[0].configuration);
  const named = ({ host, pid }: NodeReport): string => `${host} (pid ${pid})`;
  return [
    extents && describeMismatch(extents.length, kafka),
    idle > 0 && `no worker has ${plural(idle, 'partition')}; events wait in Kafka`,
    nodes.every(({ lead }) => !lead) &&
      'no worker has the lead, so no alert is sent; a server without --kafka on this database would hold it',
    others.length > 0 && `the configuration differs on ${others.map(named).join(', ')}`,
    ...nodes.slice(1).flatMap((node) => [...node.problems, ...node.notes].map((one) => `${named(node)}: ${one}`)),
  ].filter((note) => typeof note === 'string');
}
