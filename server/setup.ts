import type { TlsOptions } from 'node:tls';
import type { Smtp } from '../alert/notifiers/email.js';
import { policiesOf, type Route } from '../alert/routes.js';
import type { InfluxTarget } from '../archive/influx/target.js';
import { formatAddress, isLoopback, type Address } from '../events/address.js';
import { readPems } from '../events/credentials.js';
import { InputError } from '../events/errors.js';
import { readSecret } from '../events/secret.js';
import { MILLISECOND, SECOND } from '../events/time.js';
import type { KafkaSettings } from '../ingest/kafka/access.js';
import { NODE_ROLES, type NodeRole } from '../pipeline/cluster/roles.js';
import type { Config, InfluxConfig, KafkaConfig, Role } from '../pipeline/config.js';
import type { LiveConfig } from '../pipeline/pipeline.js';
import type { RouteConfig } from '../pipeline/route-config.js';
import { readSmtp, resolveRoutes } from '../pipeline/routing.js';
import { loadTls, Tokens, variableFor } from './access.js';
import { certificateIn, requireUsable, type Certificate } from './certificates.js';

export interface Exposure {
  readonly listen: Address;
  readonly http: Address;
  readonly insecure: boolean;
  /** Kafka's. With these, the server is a node of a cluster. */
  readonly brokers?: readonly string[];
  readonly roles?: readonly NodeRole[];
}

/** A configuration with its secrets read and all of it checked, so that applying it cannot fail half way. */
export interface Setup {
  readonly config: Config;
  readonly routes: readonly Route[];
  readonly smtp: Smtp | undefined;
  readonly tokens: Tokens;
  readonly hosts: readonly string[];
  readonly tls: TlsOptions | undefined;
  /** Those that it shows, to clients and to Kafka. */
  readonly certificates: readonly Certificate[];
  readonly influx: InfluxTarget | undefined;
  readonly kafka: KafkaSettings | undefined;
}

function readInflux({ username, password, ca, ...place }: InfluxConfig): InfluxTarget {
  return {
    ...place,
    username: typeof username === 'object' ? readSecret(username, "InfluxDB's user name") : username,
    password: password && readSecret(password, "InfluxDB's password"),
    ca: ca && readSecret({ file: ca }, "InfluxDB's authority"),
  };
}

function readKafka(brokers: readonly string[], config: KafkaConfig = {}): KafkaSettings {
  const {
    topic = 'gridlog.events',
    partitions = 8,
    sessionTimeout = 10 * SECOND,
    replicas,
    tls,
    sasl,
    sources,
  } = config;
  if (sources?.some((source) => source.topic === topic))
    throw new InputError(`kafka.sources names ${topic}, which is gridlog's own topic`);
  const pems = tls && readPems(tls);
  if (pems) requireUsable(pems, tls);
  return {
    ...{ brokers, topic, partitions, replicas, sessionMs: Math.round(sessionTimeout / MILLISECOND), tls: pems },
    sasl: sasl && { ...sasl, password: readSecret(sasl.password, "Kafka's password") },
  };
}

export function requireGuard(address: Address, role: Role, tokens: Tokens, insecure: boolean): void {
  if (isLoopback(address.host) || insecure || tokens.guard(role)) return;
  throw new InputError(
    `${formatAddress(address)} is open to other machines; set a token in ${variableFor(role)}, or add --insecure to let anyone in`,
  );
}

export function prepareSetup(config: Config, { listen, http, insecure, brokers, roles = NODE_ROLES }: Exposure): Setup {
  const tokens = new Tokens(config.tokens);
  if (roles.includes('collector')) requireGuard(listen, 'write', tokens, insecure);
  requireGuard(http, 'read', tokens, insecure);
  const smtp = readSmtp(config);
  const kafka = brokers && readKafka(brokers, config.kafka);
  if (!kafka && config.kafka?.sources) throw new InputError('kafka.sources needs serve --kafka');
  if (config.routes.some(({ to }) => kafka && to.kafka === kafka.topic))
    throw new InputError(`a route leads to ${kafka?.topic}, which is gridlog's own topic`);
  const routes = resolveRoutes(config.routes, config, smtp, kafka);
  const influx = config.influx && readInflux(config.influx);
  const tls = config.tls && loadTls(config.tls);
  const shown = new Map([
    [config.tls?.cert, tls?.cert],
    [config.kafka?.tls?.cert, kafka?.tls?.cert],
  ]);
  const certificates = [...shown].flatMap(([file, pem]) => (file && pem ? certificateIn(file, pem) : []));
  return { config, routes, smtp, influx, kafka, tokens, hosts: config.hosts, tls, certificates };
}

/** `page` is where the server listens, once it does. */
export function liveConfigOf(
  { config, smtp, influx, ...setup }: Setup,
  subscriptions: readonly RouteConfig[],
  page?: string,
): LiveConfig {
  const { settings, retention, limits, sending, plugins } = config;
  const routes = [
    ...setup.routes,
    ...resolveRoutes(
      subscriptions.filter(({ to }) => smtp ?? !to.email),
      config,
      smtp,
    ),
  ];
  // A live log has no end at which to judge the whole of it.
  const rules = settings.rules.filter(({ per }) => per !== 'all');
  return {
    settings: { ...settings, rules, alerts: { ...settings.alerts, routes: policiesOf(routes), explains: true } },
    ...{
      retention,
      routes,
      influx,
      plugins,
      page: sending.url?.replace(/\/?$/, '/') ?? page,
      maxBacklog: limits.journal,
    },
  };
}

/** What a running server cannot change. */
export function requireSameTls(before: Pick<Setup, 'tls'>, after: Pick<Setup, 'tls'>): void {
  if (before.tls?.requestCert === after.tls?.requestCert) return;
  throw new InputError('turning TLS or client certificates on or off takes a restart');
}

/** What the files of its password and certificates hold may change. */
export function requireSameKafka(before: Setup, after: Setup): void {
  const [one, other] = [before, after].map(({ kafka, config }) =>
    JSON.stringify(kafka && [{ ...kafka, tls: config.kafka?.tls, sasl: config.kafka?.sasl }, config.kafka?.sources]),
  );
  if (one !== other) throw new InputError('changing anything under kafka takes a restart');
}
