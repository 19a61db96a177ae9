import type { TlsOptions } from '../../events/credentials.js';

export const SASL_MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;

/** How to reach Kafka, with the secrets read. Plain data, so that it can go to another thread. */
export interface KafkaAccess {
  readonly brokers: readonly string[];
  /** As PEM text. Undefined for plain TCP. */
  readonly tls?: TlsOptions;
  readonly sasl?: {
    readonly mechanism: (typeof SASL_MECHANISMS)[number];
    readonly username: string;
    readonly password: string;
  };
  /** Of the topics that gridlog creates. The default is 3, or as many as there are brokers. */
  readonly replicas?: number;
}

/** What all the nodes of a cluster must agree on. */
export interface KafkaSettings extends KafkaAccess {
  readonly topic: string;
  /** Hosts are spread over this many, whatever the topic has. */
  readonly partitions: number;
  /** A node that is silent for this long loses its work. */
  readonly sessionMs: number;
}
