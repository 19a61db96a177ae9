import { statfs } from 'node:fs/promises';
import { notifierFor, type RouteStatus } from '../alert/routes.js';
import type { InfluxStatus } from '../archive/influx/export.js';
import { plural } from '../events/text.js';
import { SECOND, wallClock } from '../events/time.js';
import type { FrameListener } from '../ingest/frame-listener.js';
import type { Source, Sources } from '../ingest/sources.js';
import type { ClusterStatus } from '../pipeline/cluster/standing.js';
import { describeCounters, DROP_REASONS } from '../pipeline/counters.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { Refusals } from './refusals.js';
import type { Setup } from './setup.js';

const RATE_SECONDS = 10;
/** An archive that is held to its size passes it a little between two checks. */
const SIZE_SLACK = 1.25;

type Totals = Pipeline['totals'];

export function routeStatus(live: Pipeline): RouteStatus[] {
  const { config, report } = live;
  return config.routes.map(({ id, name, to, where = null }) => ({
    ...{ name, to: notifierFor(to).name, where },
    waiting: report.waiting[id] ?? 0,
    failure: live.failureOf(name) ?? null,
  }));
}

/** What `/api/status` and `gridlog status --json` give. A limit is null if there is none. */
export interface Status {
  readonly ready: boolean;
  readonly problems: string[];
  readonly uptimeSeconds: number;
  /** Until the first of its certificates expires. Null if it has none. */
  readonly certificateSeconds: number | null;
  readonly connections: number;
  readonly sources: Source[];
  readonly routes: RouteStatus[];
  /** Null if there is no export. */
  readonly influx: InfluxStatus | null;
  /** Null without Kafka. */
  readonly cluster: ClusterStatus | null;
  /** Since the server started, and per second lately. Frames and bytes count when received, events when loaded. */
  readonly totals: Totals;
  readonly rates: Totals;
  readonly lag: { readonly bytes: number; readonly seconds: number };
  readonly series: number;
  readonly openSpans: number;
  /** These three are over the archive's whole life. */
  readonly lateSpans: number;
  readonly repeatedFrames: number;
  readonly drops: Record<string, number>;
  readonly refusals: Record<string, number>;
  /** The drops, refusals, disabled plug-ins, failing routes and a lagging export, in sentences. */
  readonly notes: string[];
  /** Those of the notes that tell of drops and refusals. */
  readonly dropNotes: string[];
  readonly disk: { readonly archiveBytes: number; readonly journalBytes: number; readonly freeBytes: number | null };
  readonly limits: Record<'series' | 'openSpans' | 'connections' | 'journalBytes', number> & {
    archiveBytes: number | null;
  };
}

export interface MonitorParts {
  readonly data: string;
  readonly db: string | undefined;
  readonly live: Pipeline;
  readonly listener: FrameListener;
  readonly sources: Sources;
  readonly refusals: Refusals;
  /** Of its inputs and certificates. */
  readonly ownNotes: () => string[];
  readonly cluster?: { readonly status: ClusterStatus; readonly notes: string[] };
  readonly setup: () => Setup;
}

/** The server's view of itself. It asks nothing of the archive, so that it answers when that is away. */
export class Monitor {
  private readonly samples: (Totals & { at: number })[] = [];
  private readonly timer = setInterval(() => this.sample(), 1000).unref();
  private readonly startedAt = performance.now();

  constructor(private readonly parts: MonitorParts) {
    this.sample();
  }

  get notes(): string[] {
    const { live, ownNotes, cluster } = this.parts;
    const failing = routeStatus(live).flatMap(({ name, to, waiting, failure }) =>
      failure === null
        ? []
        : `the route ${name} (${to}) is failing, with ${plural(waiting, 'message')} waiting: ${failure}`,
    );
    return [
      ...(cluster?.notes ?? []),
      ...failing,
      ...this.sizeNotes,
      ...ownNotes(),
      ...live.report.failures,
      ...live.influx.notes,
      ...this.dropNotes,
    ];
  }

  private get sizeNotes(): string[] {
    const { live, db } = this.parts;
    if (live.report.archiveBytes <= SIZE_SLACK * live.config.retention.size) return [];
    return db === undefined
      ? ['the archive is larger than retention.size; if that lasts, raise it, since what is left never goes early']
      : [
          "the archive's files are larger than retention.size; PostgreSQL reuses the room of deleted rows, and only VACUUM FULL gives it back",
        ];
  }

  private get dropNotes(): string[] {
    const { live, refusals } = this.parts;
    return [...describeCounters(Object.entries(live.report.counters)), ...refusals.describe()];
  }

  async status(): Promise<Status> {
    const { data, live, listener, sources, refusals } = this.parts;
    const { config, certificates } = this.parts.setup();
    const { settings, limits, retention } = config;
    const expiry = Math.min(...certificates.map(({ validTo }) => validTo));
    const space = await statfs(data).catch(() => undefined);
    const { totals, problems, report } = live;
    const [then, now] = [this.samples[0], performance.now()];
    const rate = (name: keyof Totals): number => ((totals[name] - then[name]) * 1000) / (now - then.at);
    const counted = (name: string): number => report.counters[name] ?? 0;
    return {
      ready: problems.length === 0,
      problems,
      uptimeSeconds: (now - this.startedAt) / 1000,
      certificateSeconds: certificates.length > 0 ? Math.floor((expiry - wallClock()) / SECOND) : null,
      connections: listener.size,
      sources: sources.list(),
      routes: routeStatus(live),
      influx: live.influx.status,
      cluster: this.parts.cluster?.status ?? null,
      totals,
      rates: { frames: rate('frames'), bytes: rate('bytes'), events: rate('events') },
      lag: live.lag,
      series: report.series,
      openSpans: report.openSpans,
      lateSpans: counted('lateSpans'),
      repeatedFrames: counted('repeatedFrames'),
      drops: Object.fromEntries(DROP_REASONS.map((reason) => [reason, counted(reason)])),
      refusals: refusals.counts,
      notes: this.notes,
      dropNotes: this.dropNotes,
      disk: {
        archiveBytes: report.archiveBytes,
        journalBytes: live.journalBytes,
        freeBytes: space ? space.bavail * space.bsize : null,
      },
      limits: {
        ...settings.limits,
        connections: limits.connections,
        journalBytes: limits.journal,
        archiveBytes: Number.isFinite(retention.size) ? retention.size : null,
      },
    };
  }

  close(): void {
    clearInterval(this.timer);
  }

  private sample(): void {
    if (this.samples.push({ ...this.parts.live.totals, at: performance.now() }) > RATE_SECONDS) this.samples.shift();
  }
}
