import { STATSD_FAULTS } from './formats/statsd.js';
import { plural } from './text.js';

/** It has a `reason` and a `count`, so that what an agent dropped is counted where its events are. */
export const DROP_EVENT = 'gridlog.dropped';

/** Why live input may be dropped, and how to say so. */
export const INPUT_DROPS = {
  badLines: (n: number) => `${plural(n, 'line')} of live input could not be read`,
  datagrams: (n: number) => `${plural(n, 'datagram')} came while the journal could take none`,
  strangers: (n: number) =>
    `${plural(n, 'datagram or connection', 'datagrams and connections')} came from an address that is not under senders`,
  deletedRecords: (n: number) => `Kafka deleted ${plural(n, 'record')} before they were read; raise its retention`,
  rewoundPartitions: (n: number) =>
    `${plural(n, 'time')}, a partition in Kafka had lost its newest records or begun anew`,
  statsdLimit: (n: number) => `${plural(n, 'StatsD sample')} went past the limit on metrics, or on a set's members`,
  ...(Object.fromEntries(
    Object.entries(STATSD_FAULTS).map(([name, words]) => [name, (n: number) => `${plural(n, 'StatsD line')} ${words}`]),
  ) as Record<keyof typeof STATSD_FAULTS, (n: number) => string>),
};
export type InputDrop = keyof typeof INPUT_DROPS;

export const isInputDrop = (reason: unknown): reason is InputDrop =>
  typeof reason === 'string' && Object.hasOwn(INPUT_DROPS, reason);
