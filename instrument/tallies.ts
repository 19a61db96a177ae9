import { summaryValues } from '../summarize/summary-event.js';
import { Summary } from '../summarize/summary.js';
import { Work } from '../summarize/work.js';
import type { Recorder } from './recorder.js';
import type { Site } from './site.js';
import type { SpanEvents } from './span-events.js';

/** Past this many, summaries are written before their window ends. They are deltas, so no figure changes. */
const MAX_PENDING = 256;
/** Tally and outcome, start, end, value. */
const CELLS = 4;
const LEDGER_CELLS = 128 * CELLS;

/**
 * The summaries of the open window. A span that ends is only noted in a ledger, and they are added up in bulk:
 * that keeps the call small, and lets the divisions of one span overlap with the next.
 */
export class Tallies {
  readonly ledger = new Float64Array(LEDGER_CELLS);
  private used = 0;
  private sites: Site[] = [];
  private summaries: Summary[] = [];
  private readonly indexes = new Map<SpanEvents, Map<string, number>>();
  private epoch = 0;
  private readonly work = new Work();

  constructor(private readonly recorder: Recorder) {}

  /** Returns the place in the ledger at which the caller puts the span's start, end and value. */
  note(site: Site, failed: boolean): number {
    if (site.epoch !== this.epoch) this.makeRoomFor(site);
    if (this.used === LEDGER_CELLS) this.addUp();
    const at = this.used;
    this.used = at + CELLS;
    this.ledger[at] = site.tally * 2 + (failed ? 1 : 0);
    return at + 1;
  }

  countUnfinished(site: Site): void {
    if (site.epoch !== this.epoch) this.makeRoomFor(site);
    this.summaries[site.tally].unfinished++;
  }

  /** For a span that began at `start` and is open at the end of the stretch from `from` to `to`. */
  countOpen(site: Site, start: number, from: number, to: number): void {
    if (site.epoch !== this.epoch) this.assign(site);
    const summary = this.summaries[site.tally];
    summary.busy += to - Math.max(start, from);
    summary.open++;
    summary.openSince = Math.min(summary.openSince, start);
  }

  write(time: number): void {
    const { recorder, sites, summaries } = this;
    this.addUp();
    for (let i = 0; i < sites.length; i++) {
      summaries[i].openAt = time;
      recorder.write(
        sites[i].scope.newType(sites[i].events.summary(recorder.window)),
        time,
        summaryValues(summaries[i]),
      );
    }
    [this.sites, this.summaries] = [[], []];
    this.indexes.clear();
    this.epoch++;
  }

  private addUp(): void {
    const { ledger, summaries, used, work } = this;
    work.busyFrom = this.recorder.openedAt;
    for (let at = 0; at < used; at += CELLS) {
      const head = ledger[at] | 0;
      work.start = ledger[at + 1];
      work.end = ledger[at + 2];
      work.value = ledger[at + 3];
      work.failed = (head & 1) === 1;
      summaries[head >> 1].add(work);
    }
    this.used = 0;
  }

  private makeRoomFor(site: Site): void {
    if (this.sites.length >= MAX_PENDING) this.write(this.recorder.time);
    this.assign(site);
  }

  /** Children with the same fields share one summary. */
  private assign(site: Site): void {
    let byScope = this.indexes.get(site.events);
    if (!byScope) this.indexes.set(site.events, (byScope = new Map<string, number>()));
    let index = byScope.get(site.scope.key);
    if (index === undefined) {
      byScope.set(site.scope.key, (index = this.sites.push(site) - 1));
      this.summaries.push(new Summary());
    }
    site.tally = index;
    site.epoch = this.epoch;
  }
}
