// What a worker's thread says to its server, beyond what a feeder does.
import type { MessagePort } from 'node:worker_threads';
import type { KafkaSettings } from '../../ingest/kafka/access.js';
import type { ArchiveReport, EngineReport, FeederConfig } from '../feeder-protocol.js';

export interface WorkerOptions {
  readonly node: string;
  readonly db: string;
  readonly kafka: KafkaSettings;
  /** Gives `kafka` again, when its password or certificates have changed. */
  readonly renewals: MessagePort;
  readonly config: FeederConfig;
}

export type ClusterPart = 'writing' | 'reading' | 'loading' | 'leading' | 'sharing';

export type FromWorker =
  | { kind: 'partTrouble'; part: ClusterPart; cause: string | undefined }
  /** `events` is how many were loaded since the message before. */
  | { kind: 'working'; report: EngineReport; events: number }
  /** With no report, it has lost the lead. */
  | { kind: 'leading'; report: ArchiveReport | undefined };
