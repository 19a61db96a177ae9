import { MINUTE } from '../events/time.js';
import type { SeriesSet } from './series-set.js';
import type { Series } from './series.js';
import { addSpanTo, addTotals, isKnownStage, noTotals, wraps, type StageTotals, type Totals } from './stages.js';
import type { Summary } from './summary.js';
import type { Work } from './work.js';

const MAX_TRANSFERS = 10_000;
/** A guid that has more stages on one host names a run of a program. Its totals are kept, and its stages not compared. */
const MAX_STAGES = 16;
const FORGET_AFTER = 10 * MINUTE;

export interface Stage {
  readonly series: Series;
  readonly transfer: Transfer;
  readonly mayWrap: boolean;
  /** The other stages of its transfer on its host, and their totals. */
  readonly others: Stage[];
  readonly otherTotals: Totals[];
  readonly totals: Totals;
  /** What has not been handed on yet. */
  fresh: Totals;
  /** The start of the latest window in which it was counted. */
  window: number;
}

interface Transfer {
  readonly host: string;
  readonly guid: string;
  readonly stages: Map<Series, Stage>;
  handedOnAt: number;
  /** Set when it is forgotten, for those who have kept hold of one of its stages. */
  retired: boolean;
}

type StageState = Pick<Stage, 'totals' | 'fresh' | 'window'> & { series: string };
export interface TransfersState {
  all: (Pick<Transfer, 'host' | 'guid' | 'handedOnAt'> & { stages: StageState[] })[];
  active: string[];
  activeSince: number;
}

const keyOf = (host: string, guid: string): string => `${host.length} ${host}${guid}`;

/** The totals of each transfer's stages on each host. They are handed on as deltas. */
export class Transfers {
  private readonly all = new Map<string, Transfer>();
  /** The same stages by series and guid, so that a span makes no key. */
  private readonly stages = new Map<Series, Map<string, Stage>>();
  /** Those that have something to hand on. */
  private readonly active = new Set<Transfer>();
  /** When the oldest of that work ended. */
  activeSince = Infinity;

  constructor(private readonly onDelta: (delta: StageTotals) => void) {}

  /** Undefined for work that is part of no transfer. `known` is the stage that the caller had last. */
  stageOf(series: Series, guid: string, known?: Stage): Stage | undefined {
    const isSame = known?.series === series && known.transfer.guid === guid && !known.transfer.retired;
    return isSame ? known : this.findStage(series, guid);
  }

  private findStage(series: Series, guid: string): Stage | undefined {
    const found = this.stages.get(series)?.get(guid);
    if (found) return found;
    const { host, activity } = series.info;
    if (guid === '' && !isKnownStage(activity)) return undefined;
    const transfer = this.all.get(keyOf(host, guid)) ?? this.begin(host, guid);
    const stage = this.join(transfer, series, { totals: noTotals(), fresh: noTotals(), window: NaN });
    for (const { duration } of stage.otherTotals) series.beside += duration;
    return stage;
  }

  /** Call this, or the next, once the work is in its series' windows: they are told how much time the other stages took. */
  addSpan(stage: Stage, work: Work): void {
    if (stage.fresh.count === 0) this.noteFresh(stage, work.end);
    addSpanTo(stage.totals, work);
    addSpanTo(stage.fresh, work);
    if (stage.others.length > 0) this.tellOthers(stage, work.end - work.start, work);
  }

  addSummary(stage: Stage, { count, errors, value, duration, firstStart, lastEnd }: Summary): void {
    const work = { count, errors, value: value.sum, duration: duration.sum, firstStart, lastEnd };
    if (stage.fresh.count === 0) this.noteFresh(stage, lastEnd);
    addTotals(stage.totals, work);
    addTotals(stage.fresh, work);
    if (stage.others.length > 0) this.tellOthers(stage, duration.sum, { end: lastEnd });
  }

  private noteFresh(stage: Stage, end: number): void {
    this.active.add(stage.transfer);
    this.activeSince = Math.min(this.activeSince, end);
  }

  private tellOthers(stage: Stage, duration: number, work: Pick<Work, 'end'>): void {
    const { series, totals, others } = stage;
    if (stage.mayWrap && wraps(series.info.activity, totals, stage.otherTotals)) series.beside = 0;
    else for (let i = 0; i < others.length; i++) others[i].series.beside += duration;
    series.noteTransfer(work, stage);
  }

  /** When the transfer last finished anything on this host, if none of it was this activity: that one may be waiting for the rest. */
  progressInside(host: string, guid: string, activity: string): number {
    let latest = -Infinity;
    for (const { series, totals } of (guid === '' ? undefined : this.all.get(keyOf(host, guid)))?.stages.values() ??
      []) {
      if (series.info.activity === activity) return -Infinity;
      latest = Math.max(latest, totals.lastEnd);
    }
    return latest;
  }

  handOn(now: number): void {
    this.activeSince = Infinity;
    for (const transfer of this.active) {
      this.handOnOne(transfer);
      transfer.handedOnAt = now;
    }
  }

  forgetIdle(now: number): void {
    for (const transfer of this.all.values())
      if (Math.abs(now - transfer.handedOnAt) > FORGET_AFTER) this.forget(transfer);
  }

  /** For series that are no longer in memory. */
  forgetSeries(keys: ReadonlySet<string>): void {
    for (const transfer of this.all.values())
      if ([...transfer.stages.keys()].some(({ info }) => keys.has(info.key))) this.forget(transfer);
  }

  save(): TransfersState {
    const all = [...this.all.values()].map(({ host, guid, handedOnAt, stages }) => ({
      host,
      guid,
      handedOnAt,
      stages: [...stages.values()].map(({ series, totals, fresh, window }) => ({
        series: series.info.key,
        totals,
        fresh,
        window,
      })),
    }));
    return { all, activeSince: this.activeSince, active: [...this.active].map(({ host, guid }) => keyOf(host, guid)) };
  }

  restore({ all, active, activeSince }: TransfersState, series: SeriesSet): void {
    this.activeSince = activeSince;
    for (const { host, guid, handedOnAt, stages } of all) {
      const transfer = Object.assign(this.begin(host, guid), { handedOnAt });
      for (const saved of stages) this.join(transfer, series.get(saved.series) as Series, saved);
    }
    for (const key of active) this.active.add(this.all.get(key) as Transfer);
  }

  private begin(host: string, guid: string): Transfer {
    if (this.all.size >= MAX_TRANSFERS) {
      const usedAt = (transfer: Transfer): number =>
        this.active.has(transfer) ? Number.MAX_VALUE : transfer.handedOnAt;
      const idlest = [...this.all.values()].sort((a, b) => usedAt(a) - usedAt(b));
      for (const transfer of idlest.slice(0, MAX_TRANSFERS / 2)) this.forget(transfer);
    }
    const transfer = { host, guid, stages: new Map<Series, Stage>(), handedOnAt: NaN, retired: false };
    this.all.set(keyOf(host, guid), transfer);
    return transfer;
  }

  private join(transfer: Transfer, series: Series, { totals, fresh, window }: Omit<StageState, 'series'>): Stage {
    const others = transfer.stages.size < MAX_STAGES ? [...transfer.stages.values()] : [];
    const stage = {
      series,
      transfer,
      mayWrap: !isKnownStage(series.info.activity),
      others,
      otherTotals: others.map((other) => other.totals),
      totals,
      fresh,
      window,
    };
    for (const other of others) {
      other.others.push(stage);
      other.otherTotals.push(totals);
    }
    transfer.stages.set(series, stage);
    this.stages.set(series, (this.stages.get(series) ?? new Map<string, Stage>()).set(transfer.guid, stage));
    return stage;
  }

  private handOnOne(transfer: Transfer): void {
    for (const stage of transfer.stages.values()) {
      if (stage.fresh.count === 0) continue;
      this.onDelta({ guid: transfer.guid, series: stage.series.info, ...stage.fresh });
      stage.fresh = noTotals();
    }
    this.active.delete(transfer);
  }

  private forget(transfer: Transfer): void {
    this.handOnOne(transfer);
    for (const series of transfer.stages.keys()) {
      const own = this.stages.get(series);
      if (own?.delete(transfer.guid) && own.size === 0) this.stages.delete(series);
    }
    transfer.retired = this.all.delete(keyOf(transfer.host, transfer.guid));
  }
}
