import { existsSync } from 'node:fs';
import { DEFAULT_RETENTION, type Retention } from '../archive/retention.js';
import type { Address, CollectorAddress } from '../events/address.js';
import type { TlsOptions } from '../events/credentials.js';
import type { PatternFormat } from '../events/formats/pattern.js';
import type { Conventions } from '../events/spelling/conventions.js';
import type { Followed } from '../ingest/follow/followed.js';
import { InputError } from '../events/errors.js';
import { readBytes } from '../ingest/bytes.js';
import type { KafkaAccess } from '../ingest/kafka/access.js';
import type { TextTopicConfig } from '../ingest/kafka/text-topic.js';
import { readWholeText } from '../ingest/lines.js';
import type { Secret } from '../events/secret.js';
import { HOUR } from '../events/time.js';
import type { RouteConfig, SmtpConfig } from './route-config.js';
import { DEFAULT_SETTINGS, labelsIn, type Settings } from './settings.js';

const DEFAULT_FILE = 'gridlog.yaml';

export type Role = 'write' | 'read' | 'admin';

/** Paths of PEM files. */
export interface TlsFiles {
  readonly cert: string;
  readonly key: string;
  readonly clientCa?: string;
}

export interface InfluxConfig {
  readonly url: string;
  readonly database: string;
  readonly retentionPolicy?: string;
  readonly username?: string | Secret;
  readonly password?: Secret;
  readonly ca?: string;
}

export interface KafkaConfig {
  readonly topic?: string;
  readonly partitions?: number;
  readonly replicas?: number;
  readonly sessionTimeout?: number;
  readonly tls?: TlsOptions;
  readonly sasl?: Omit<NonNullable<KafkaAccess['sasl']>, 'password'> & { readonly password: Secret };
  readonly sources?: readonly TextTopicConfig[];
}

export interface InputsConfig {
  readonly follow: readonly Followed[];
  readonly syslog?: Address;
  readonly statsd?: Address;
  /** The networks that may use those two. */
  readonly senders?: readonly string[];
  /** How often the host is sampled; 0 is never. */
  readonly probes?: number;
}

/** For an agent. */
export interface ForwardConfig extends TlsOptions {
  readonly to?: readonly CollectorAddress[];
  readonly token?: Secret;
  readonly only?: 'summaries';
  readonly where?: string;
  readonly drop?: readonly string[];
  readonly hash?: readonly string[];
  readonly hashKey?: Secret;
}

export interface Config {
  readonly conventions: Conventions;
  readonly formats: readonly PatternFormat[];
  readonly plugins: readonly string[];
  readonly inputs: InputsConfig;
  readonly forward: ForwardConfig;
  readonly settings: Settings;
  readonly routes: readonly RouteConfig[];
  /** What routes have in common: the page's address for links, and where commands run. */
  readonly sending: {
    readonly url?: string;
    readonly remind: number;
    readonly smtp?: SmtpConfig;
    readonly folder?: string;
  };
  readonly retention: Retention;
  /** For usage reports: a condition on spans for each name. */
  readonly workloads: Readonly<Record<string, string>>;
  /** Those that the engine has no part in. */
  readonly limits: { readonly connections: number; readonly journal: number };
  readonly tokens: Readonly<Partial<Record<Role, Secret>>>;
  /** Further names under which the page may be asked for. */
  readonly hosts: readonly string[];
  readonly tls?: TlsFiles;
  readonly influx?: InfluxConfig;
  readonly kafka?: KafkaConfig;
}

export const DEFAULT_CONFIG: Config = {
  conventions: {},
  formats: [],
  plugins: [],
  inputs: { follow: [] },
  forward: {},
  settings: DEFAULT_SETTINGS,
  routes: [],
  sending: { remind: 4 * HOUR },
  retention: DEFAULT_RETENTION,
  workloads: {},
  limits: { connections: 10_000, journal: 1e9 },
  tokens: {},
  hosts: [],
};

/** The labels that an alert can have. */
export const alertLabels = (settings: Settings): string[] => [
  ...labelsIn(settings),
  ...settings.rules.flatMap(({ by = [] }) => by),
  'route',
];

/** The file that is named, or else gridlog.yaml in the working folder if there is one. */
export const findConfig = (named?: string): string | undefined =>
  named ?? (existsSync(DEFAULT_FILE) ? DEFAULT_FILE : undefined);

export async function loadConfig(named?: string): Promise<Config> {
  const file = findConfig(named);
  if (file === undefined) return DEFAULT_CONFIG;
  const content = await readBytes(file, (cause) => {
    throw new InputError(`${file}: ${cause}`);
  });
  const { parseConfig } = await import('./config-parser.js');
  return parseConfig(await readWholeText(content), file);
}
