// Joins the stages of each transfer across hosts, and remembers when they spent their time.
import { MINUTE, SECOND } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';
import { addTotals, noTotals, type StageTotals, type Totals } from '../summarize/stages.js';
import { bottleneckOf, isWrapper, MAX_STAGES, timesOf, type Bottleneck, type StageTime } from './bottleneck.js';

const MAX_TRANSFERS = 10_000;
const MAX_STRETCHES = 12;
const TRANSFERS_A_SERIES = 64;
const FORGET_AFTER = 10 * MINUTE;
/** Totals go to the archive this often, so that a long transfer costs few rows. */
const STORE_EVERY = 5 * SECOND;

interface Stage {
  series: SeriesInfo;
  readonly totals: Totals;
  unstored: Totals | undefined;
  /** The latest deltas, as a start, an end and a duration each. The first holds all the earlier ones. */
  readonly stretches: number[];
}

interface Transfer {
  readonly guid: string;
  readonly stages: Map<string, Stage>;
  heardAt: number;
}

export interface StageBookState {
  transfers: Map<string, Transfer>;
  /** For each series, the keys of its latest transfers. */
  latest: Map<string, string[]>;
  /** The keys of the transfers that have totals to hand on. */
  unstored: Set<string>;
  storedAt: number;
}

/** Stages that name no transfer are taken together only within their host. */
const keyOf = (guid: string, { host }: SeriesInfo): string => (guid === '' ? ` ${host}` : `=${guid}`);

const timeOf = ({ series: { activity, host, prog }, totals }: Stage): StageTime => ({
  activity,
  host,
  prog,
  ...totals,
});

function timeWithin(stage: Stage, from: number, to: number): StageTime {
  const { stretches, totals } = stage;
  // Stages of one span each come one after another, and are compared whole.
  if (totals.count === 1) return timeOf(stage);
  let duration = 0;
  for (let at = 0; at < stretches.length; at += 3) {
    const [start, end] = [stretches[at], stretches[at + 1]];
    if (end > from && start < to)
      duration += (stretches[at + 2] * (Math.min(end, to) - Math.max(start, from))) / Math.max(1, end - start);
  }
  return { ...timeOf(stage), duration: Math.min(duration, to - from) };
}

export class StageBook {
  state: StageBookState = { transfers: new Map(), latest: new Map(), unstored: new Set(), storedAt: -Infinity };

  constructor(private readonly store: (totals: StageTotals) => void) {}

  add(delta: StageTotals, now: number): void {
    const { guid, series, firstStart, lastEnd, duration } = delta;
    const key = keyOf(guid, series);
    const transfer = this.state.transfers.get(key) ?? this.begin(key, guid);
    transfer.heardAt = now;
    this.state.unstored.add(key);
    let stage = transfer.stages.get(series.key);
    if (!stage) {
      transfer.stages.set(series.key, (stage = { series, totals: noTotals(), unstored: undefined, stretches: [] }));
      const latest = this.state.latest.get(series.key) ?? [];
      if (latest.push(key) > TRANSFERS_A_SERIES) latest.shift();
      this.state.latest.set(series.key, latest);
    }
    stage.series = series;
    addTotals(stage.totals, delta);
    addTotals((stage.unstored ??= noTotals()), delta);
    const { stretches } = stage;
    if (transfer.stages.size <= MAX_STAGES && stretches.push(firstStart, lastEnd, duration) > 3 * MAX_STRETCHES)
      stretches.splice(
        0,
        6,
        Math.min(stretches[0], stretches[3]),
        Math.max(stretches[1], stretches[4]),
        stretches[2] + stretches[5],
      );
  }

  tick(now: number): void {
    const { state } = this;
    if (Math.abs(now - state.storedAt) < STORE_EVERY) return;
    // Once a minute is enough, and a file has a tick for each of its seconds.
    const forgets = Math.floor(now / MINUTE) !== Math.floor(state.storedAt / MINUTE);
    state.storedAt = now;
    this.flush();
    if (forgets) this.forget(({ heardAt }) => Math.abs(now - heardAt) > FORGET_AFTER);
  }

  flush(): void {
    for (const key of this.state.unstored) {
      const { guid, stages } = this.state.transfers.get(key) as Transfer;
      for (const stage of stages.values()) {
        if (stage.unstored && guid !== '') this.store({ guid, series: stage.series, ...stage.unstored });
        stage.unstored = undefined;
      }
    }
    this.state.unstored.clear();
  }

  /** The series that have lately been stages of the same transfers, or are of the transfers with these guids. */
  peersOf(series: SeriesInfo, guids: readonly string[] = []): Map<string, SeriesInfo> {
    const peers = new Map<string, SeriesInfo>();
    for (const { stages } of this.transfersOf(series, guids))
      for (const [key, stage] of stages) peers.set(key, stage.series);
    peers.delete(series.key);
    return peers;
  }

  /** Whether the series' spans are put around the other stages of its transfers. */
  wraps(series: SeriesInfo): boolean {
    return this.transfersOf(series).some(({ stages }) => {
      const times = [...stages.values()].map(timeOf);
      return isWrapper(times[[...stages.keys()].indexOf(series.key)], times);
    });
  }

  /** Over the transfers in which the series did work in this stretch of time. */
  bottleneck(series: SeriesInfo, from: number, to: number): Bottleneck | undefined {
    const times = this.transfersOf(series).flatMap(({ stages }) => {
      const own = stages.get(series.key)?.totals;
      if (!own || own.lastEnd <= from || own.firstStart >= to) return [];
      return timesOf([...stages.values()].map((stage) => timeWithin(stage, from, to)));
    });
    return bottleneckOf(times);
  }

  private transfersOf(series: SeriesInfo, guids: readonly string[] = []): Transfer[] {
    const { transfers, latest } = this.state;
    const keys = new Set([
      ...(latest.get(series.key) ?? []),
      ...guids.filter(Boolean).map((guid) => keyOf(guid, series)),
    ]);
    return [...keys].flatMap((key) => transfers.get(key) ?? []).filter(({ stages }) => stages.size <= MAX_STAGES);
  }

  private begin(key: string, guid: string): Transfer {
    const { transfers } = this.state;
    if (transfers.size >= MAX_TRANSFERS) {
      this.flush();
      const idlest = new Set(
        [...transfers.values()].sort((a, b) => a.heardAt - b.heardAt || 0).slice(0, MAX_TRANSFERS / 2),
      );
      this.forget((transfer) => idlest.has(transfer));
    }
    const transfer = { guid, stages: new Map<string, Stage>(), heardAt: NaN };
    transfers.set(key, transfer);
    return transfer;
  }

  private forget(isSpent: (transfer: Transfer) => boolean): void {
    const { transfers, latest } = this.state;
    for (const [key, transfer] of transfers) if (isSpent(transfer)) transfers.delete(key);
    for (const [series, keys] of latest) {
      const kept = keys.filter((key) => transfers.get(key)?.stages.has(series));
      if (kept.length > 0) latest.set(series, kept);
      else latest.delete(series);
    }
  }
}
