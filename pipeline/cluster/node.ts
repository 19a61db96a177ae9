import { createHash, randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { MessageChannel, Worker } from 'node:worker_threads';
import type { AlertOrder } from '../../alert/alerts.js';
import { isCarriedOut } from '../../archive/cluster/handovers.js';
import { readPartitions } from '../../archive/cluster/partitions.js';
import { InfluxExport } from '../../archive/influx/export.js';
import type { BaselineOrder } from '../../detect/judges.js';
import { causeOf, InputError, Unavailable } from '../../events/errors.js';
import { plural } from '../../events/text.js';
import type { KafkaSettings } from '../../ingest/kafka/access.js';
import { isRefusal, kafkaCause, KafkaClient } from '../../ingest/kafka/client.js';
import { EventTopic } from '../../ingest/kafka/event-topic.js';
import { Pulser } from '../../ingest/kafka/pulses.js';
import { StreamPresence } from '../../ingest/stream-presence.js';
import {
  NO_REPORT,
  type ArchiveReport,
  type EngineReport,
  type FeederReport,
  type FromFeeder,
  type ToFeeder,
} from '../feeder-protocol.js';
import { untilCarriedOut, type LiveConfig, type LiveWatcher, type Pipeline } from '../pipeline.js';
import { RouteHealth } from '../route-health.js';
import { Board } from './board.js';
import { sendToLeader, sendToWorkers } from './orders.js';
import type { FromWorker, WorkerOptions } from './protocol.js';
import type { NodeRole } from './roles.js';
import {
  clusterNotes,
  clusterStatus,
  describeMismatch,
  type ClusterStatus,
  type Guests,
  type Lead,
  type NodeReport,
  type Standing,
} from './standing.js';
import { Troubles } from './troubles.js';

const [SYNC_EVERY_MS, ASK_KAFKA_EVERY_MS] = [500, 1000];
const GRACE_MS = 5000;

export interface NodeOptions {
  readonly db: string;
  readonly kafka: KafkaSettings;
  readonly roles: readonly NodeRole[];
}

async function unlessRefused({ brokers }: KafkaSettings, asking: Promise<unknown>): Promise<void> {
  await asking.catch((error) => {
    if (isRefusal(error)) throw new InputError(`cannot use Kafka at ${brokers.join()}: ${kafkaCause(error)}`);
  });
}

/** One server's part in a cluster. */
export class ClusterNode implements Pipeline {
  readonly presence = new StreamPresence();
  readonly totals = { frames: 0, bytes: 0, events: 0 };
  readonly journalBytes = 0;
  readonly client: KafkaClient;
  readonly board: Board<NodeReport>;
  stopped = new Promise<void>(() => {});
  onRelief = (): void => {};
  /** Asked for what the other nodes are to be told, and called when they have been heard. */
  guests = (): Guests => ({ sources: [], tails: [], notes: [] });
  onSynced = (): void => {};
  private readonly id = randomBytes(4).toString('hex');
  private readonly topic: EventTopic;
  private readonly troubles: Troubles;
  private readonly export: InfluxExport;
  private readonly routeHealth = new RouteHealth((order) => this.insistOn(order));
  private readonly stopping = new AbortController();
  private readonly renewals = new MessageChannel();
  /** Why Kafka did not answer when it was last asked. */
  private unasked: string | undefined;
  private pulser?: Pulser;
  private worker?: Worker;
  private engine: EngineReport = NO_REPORT;
  private leading: ArchiveReport | undefined;
  /** The latest that any leader said, so that counters do not fall to 0 between two. */
  private lead: Lead | undefined;
  private configuration = '';
  private readonly found: { rows: Standing['rows']; extents: Standing['extents'] } = { rows: [], extents: undefined };
  private syncing: Promise<void> | undefined;

  constructor(
    private readonly options: NodeOptions,
    public config: LiveConfig,
    private readonly watcher: LiveWatcher,
  ) {
    const { db, kafka } = options;
    this.troubles = new Troubles(watcher.warn);
    this.client = new KafkaClient(kafka);
    this.topic = new EventTopic(this.client, kafka, {
      relief: () => this.onRelief(),
      trouble: (cause) => this.troubles.note('writing', cause),
    });
    this.board = new Board(db, this.id, kafka.sessionMs, () => this.own);
    this.export = new InfluxExport({ db }, watcher.warn);
  }

  /** Throws what will not pass by itself, such as a wrong password. Anything else is waited for. */
  async connect(): Promise<void> {
    const { kafka } = this.options;
    await this.sync().catch((error) => (error instanceof Unavailable ? undefined : Promise.reject(error as Error)));
    await unlessRefused(kafka, this.askKafka());
    const has = this.found.extents?.length ?? Infinity;
    if (has < kafka.partitions) throw new InputError(describeMismatch(has, kafka));
  }

  /** Takes up a new password or certificate for the connections to come, and throws if Kafka refuses it. */
  async renew(kafka: KafkaSettings): Promise<void> {
    if (isDeepStrictEqual(kafka, this.client.access)) return;
    const trial = new KafkaClient(kafka);
    await unlessRefused(kafka, trial.extents(kafka.topic)).finally(() => trial.close());
    this.client.access = kafka;
    if (this.worker) this.renewals.port1.postMessage(kafka);
  }

  /** Call it once it is connected, and has the configuration with all its routes. */
  start(): void {
    const { db, kafka, roles } = this.options;
    this.syncing = this.repeat(SYNC_EVERY_MS, () => this.sync());
    void this.repeat(ASK_KAFKA_EVERY_MS, () => this.askKafka());
    if (roles.includes('collector')) this.pulser = new Pulser(this.id, this.topic, kafka.partitions, this.presence);
    if (!roles.includes('worker')) return;
    const renewals = this.renewals.port2;
    const workerData: WorkerOptions = { node: this.id, db, kafka, renewals, config: this.config };
    const worker = (this.worker = new Worker(new URL('./worker-thread.js', import.meta.url), {
      workerData,
      transferList: [renewals],
    }));
    this.stopped = new Promise((resolve, reject) => worker.on('error', reject).on('exit', () => resolve()));
    worker.on('message', (message: FromFeeder | FromWorker) => this.hear(message));
  }

  get congested(): boolean {
    return this.topic.congested;
  }

  /** A collector does its job without the archive, and should not be taken out of service with it. */
  get problems(): string[] {
    return this.troubles.list(this.options.roles.includes('web') ? undefined : 'sharing');
  }

  get status(): ClusterStatus {
    return clusterStatus(this.standing, this.options.kafka);
  }

  get notes(): string[] {
    const unseen = this.troubles.list().filter((one) => !this.problems.includes(one));
    // A node that neither writes nor reads has no other word of it.
    const isTold = this.problems.length > 0 || this.unasked === undefined;
    const unasked = isTold ? [] : [`cannot ask Kafka for the lag: ${this.unasked}`];
    return [...unseen, ...unasked, ...clusterNotes(this.standing, this.options.kafka)];
  }

  get lag(): Pipeline['lag'] {
    return {
      bytes: this.topic.queuedBytes,
      seconds: Math.max(0, ...this.status.partitions.map(({ lagSeconds }) => lagSeconds)),
    };
  }

  get report(): FeederReport {
    const engines = this.standing.nodes.map(({ engine }) => engine);
    const sum = (figure: 'series' | 'openSpans'): number =>
      engines.reduce((total, engine) => total + engine[figure], 0);
    const failures = [...new Set(engines.flatMap((engine) => engine.failures))];
    return { ...NO_REPORT, ...this.lead, series: sum('series'), openSpans: sum('openSpans'), failures };
  }

  get influx(): Pipeline['influx'] {
    return this.lead?.influx ?? { status: null, notes: [] };
  }

  failureOf(route: string): string | undefined {
    return new Map(Object.entries(this.lead?.failures ?? {})).get(route);
  }

  append(frame: Buffer, onDurable: () => void): void {
    this.totals.frames++;
    this.totals.bytes += frame.length;
    this.topic.append(frame, onDurable);
  }

  configure(config: LiveConfig): void {
    const { settings, retention } = (this.config = config);
    // Subscriptions reach the nodes a moment apart.
    const routes = settings.alerts.routes.filter(({ name }) => !name.includes(':'));
    const alike = [{ ...settings, alerts: { ...settings.alerts, routes } }, retention, this.options.kafka.partitions];
    this.configuration = createHash('sha256').update(JSON.stringify(alike)).digest('hex').slice(0, 16);
    this.routeHealth.keep(config.routes.map(({ name }) => name));
    this.worker?.postMessage({ kind: 'configure', config } satisfies ToFeeder);
    this.export.configure(this.leading && config.influx);
  }

  async order(orders: readonly (BaselineOrder | AlertOrder)[]): Promise<void> {
    const [{ db, kafka }, [trouble]] = [this.options, this.troubles.list()];
    if (trouble !== undefined) throw new Unavailable(`${trouble}; try again later`);
    const ofAlerts = orders.filter((order): order is AlertOrder => !('series' in order));
    const id = ofAlerts.length > 0 && (await sendToLeader(db, this.id, ofAlerts));
    const places = sendToWorkers(
      this.topic,
      kafka.partitions,
      orders.filter((order) => 'series' in order),
    );
    const isLoaded = ({ partition, offset }: (typeof places)[0]): boolean =>
      this.found.rows.some(({ number, position }) => number === partition && (position ?? 0) > offset);
    await untilCarriedOut(
      async () => places.every(isLoaded) && (id === false || (await this.board.use((db) => isCarriedOut(db, id)))),
    );
  }

  /** Hears of the others and tells them, at once. */
  async sync(): Promise<void> {
    const { board, troubles, options } = this;
    try {
      await board.sync();
      this.found.rows = await board.use((db) => readPartitions(db, options.kafka.topic));
    } catch (error) {
      if (error instanceof Unavailable || this.syncing) troubles.note('sharing', causeOf(error));
      throw error;
    }
    troubles.note('sharing', undefined);
    this.lead = this.standing.nodes.find(({ lead }) => lead)?.lead ?? this.lead;
    this.onSynced();
  }

  async stop(): Promise<void> {
    this.pulser?.stop();
    const unsent = await this.topic.close(this.topic.congested ? 0 : GRACE_MS);
    if (unsent > 0) this.watcher.warn(`${plural(unsent, 'frame')} did not reach Kafka, and were not acknowledged`);
    this.worker?.postMessage({ kind: 'stop' } satisfies ToFeeder);
    // All of it is safe to cut off, and a broker or a database that has frozen must not hold up the end.
    const atMost = (ms: number, work: Promise<unknown>): Promise<unknown> =>
      Promise.race([work, sleep(ms, undefined, { ref: false })]);
    await atMost(3 * GRACE_MS, this.worker ? this.stopped : Promise.resolve()).finally(async () => {
      this.stopping.abort();
      const leaving = this.syncing?.then(() => this.board.close()) ?? this.board.close();
      await atMost(GRACE_MS, Promise.all([leaving, this.export.stop(), this.client.close(), this.worker?.terminate()]));
    });
  }

  private get own(): NodeReport {
    const {
      id,
      problems,
      configuration,
      engine,
      leading,
      options: { roles },
      export: { status, notes },
    } = this;
    const lead = leading && {
      ...leading,
      failures: Object.fromEntries(this.routeHealth.failures),
      influx: { status, notes },
    };
    return { id, host: hostname(), pid: process.pid, roles, problems, configuration, engine, lead, ...this.guests() };
  }

  private get standing(): Standing {
    return { ...this.found, nodes: [this.own, ...this.board.others] };
  }

  private async repeat(everyMs: number, work: () => Promise<unknown>): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted)
      await work()
        .catch(() => {})
        .then(() => sleep(everyMs, undefined, { signal }).catch(() => {}));
  }

  private async askKafka(): Promise<void> {
    const [{ kafka }, before] = [this.options, this.found.extents?.length];
    try {
      const extents = (this.found.extents = await this.client.extents(kafka.topic));
      this.unasked = undefined;
      if (!extents) return await this.topic.create();
      const mismatch =
        extents.length !== before &&
        (this.syncing ?? extents.length > kafka.partitions) &&
        describeMismatch(extents.length, kafka);
      if (mismatch) this.watcher.warn(mismatch);
    } catch (error) {
      [this.found.extents, this.unasked] = [undefined, kafkaCause(error)];
      throw error;
    }
  }

  /** Nobody waits for such an order, or would give it again. */
  private async insistOn(order: AlertOrder): Promise<void> {
    while (!this.stopping.signal.aborted && !(await sendToLeader(this.options.db, this.id, [order]).catch(() => false)))
      await sleep(ASK_KAFKA_EVERY_MS, undefined, { ref: false });
  }

  private hear(message: FromFeeder | FromWorker): void {
    if (message.kind === 'warning') this.watcher.warn(message.message);
    else if (message.kind === 'alert') this.watcher.alert(message.change);
    else if (message.kind === 'route') this.routeHealth.note(message.name, message.cause, message.isLasting);
    else if (message.kind === 'partTrouble') this.troubles.note(message.part, message.cause);
    else if (message.kind === 'working')
      [this.engine, this.totals.events] = [message.report, this.totals.events + message.events];
    else if (message.kind === 'leading') {
      this.leading = message.report;
      if (message.report) this.troubles.note('leading', undefined);
      else this.routeHealth.keep([]);
      this.export.configure(message.report && this.config.influx);
    }
  }
}
