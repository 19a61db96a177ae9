// Turns spans into the summaries that the library would have written. It reads no clock, so after a crash the same
// records give the same frames, which the server drops as repeats.
import { BatchBuilder } from '../../events/batch-builder.js';
import type { Batch, Rows } from '../../events/batch.js';
import { ownFieldName, RESERVED, type Value } from '../../events/model.js';
import { MINUTE, SECOND, windowStart } from '../../events/time.js';
import { nameOfStart } from '../../summarize/series-names.js';
import { seriesKey, type SeriesName } from '../../summarize/series.js';
import type { Presence, SummarizerSettings } from '../../summarize/summarizer-types.js';
import { Summarizer, type SummarizerState } from '../../summarize/summarizer.js';
import { SUMMARY_FIELDS, SUMMARY_SUFFIX, summaryValues } from '../../summarize/summary-event.js';
import { Summary, type SummaryData } from '../../summarize/summary.js';

type Named = SeriesName & { readonly unit?: string };

interface Delta {
  readonly series: Named;
  readonly start: number;
  readonly summary: Summary;
}

interface Progress {
  /** By series: busy time that belongs to windows which have gone, and goes with the next. */
  readonly busy: Map<string, number>;
  /** By series: those that were last said to have open spans, and for what window. */
  readonly open: Map<string, { series: Named; start: number }>;
  /** By host: when its events last came, and the number of its next frame. */
  readonly hosts: Map<string, { receivedAt: number; sequence: number }>;
}

export interface CondenserState extends Progress {
  summarizer: SummarizerState;
  deltas: (Omit<Delta, 'summary'> & { summary: SummaryData })[];
}

export interface Condensed {
  readonly host: string;
  readonly sequence: number;
  readonly receivedAt: number;
  readonly batch: Batch;
}

export class Condenser {
  private readonly summarizer: Summarizer;
  private readonly deltas = new Map<string, Delta>();
  private progress: Progress = { busy: new Map(), open: new Map(), hosts: new Map() };

  constructor(
    private settings: SummarizerSettings,
    state?: CondenserState,
  ) {
    this.summarizer = new Summarizer(settings, {
      window: ({ series, start, summary }) => series.kind === 'span' && this.deltaOf(series, start).merge(summary),
      busy: ({ series: { key }, from, to, spans }) =>
        this.progress.busy.set(key, (this.progress.busy.get(key) ?? 0) + spans * (to - from)),
      oddity: () => {},
    });
    if (!state) return;
    this.summarizer.restore(state.summarizer);
    for (const { series, start, summary } of state.deltas)
      this.deltaOf(series, start).merge(Summary.from(summary) as Summary);
    this.progress = { busy: state.busy, open: state.open, hosts: state.hosts };
  }

  configure(settings: SummarizerSettings): void {
    this.summarizer.configure((this.settings = settings));
  }

  push(rows: Rows, receivedAt: number): void {
    const own = this.hostOf(rows.batch.typeOf(rows.from).host);
    own.receivedAt = Math.max(own.receivedAt, receivedAt);
    this.summarizer.push(rows);
  }

  tick(now: number, presence: Presence): Condensed[] {
    const passed = now - this.settings.lateness;
    this.summarizer.tick(now, presence);
    this.noteOpen(passed, now);
    // One that has closed early waits, to go together with what is open in it.
    return this.take(({ series, start }) => start + series.window <= passed || start > now + MINUTE);
  }

  /** Also what the open windows hold so far. */
  flush(): Condensed[] {
    this.summarizer.flush(false);
    return this.take(() => true);
  }

  save(): CondenserState {
    const summarizer = this.summarizer.save();
    const deltas = [...this.deltas.values()].map((delta) => ({ ...delta, summary: delta.summary.toData() }));
    return { ...this.progress, deltas, summarizer: { ...summarizer, series: [...summarizer.series] } };
  }

  private hostOf(host: string): { receivedAt: number; sequence: number } {
    const { hosts } = this.progress;
    return (
      hosts.get(host) ??
      (hosts.set(host, { receivedAt: -Infinity, sequence: 0 }).get(host) as ReturnType<Condenser['hostOf']>)
    );
  }

  private deltaOf(series: Named, start: number): Summary {
    const key = `${start} ${seriesKey(series)}`;
    const { summary = new Summary(), series: known } = this.deltas.get(key) ?? {};
    this.deltas.set(key, { series: known?.unit ? known : series, start, summary });
    return summary;
  }

  /** Once a window, tells of the spans that were open at its end, so that a stall shows. The last word on a series is that none is. */
  private noteOpen(passed: number, now: number): void {
    const [{ open }, isOpen, fresh] = [this.progress, new Set<string>(), new Set<string>()];
    const lastWindow = ({ window }: Named): number => windowStart(passed, window) - window;
    for (const one of this.summarizer.openSpans()) {
      const series = nameOfStart(one, this.settings.activity(one.activity));
      const [key, start] = [seriesKey(series), lastWindow(series)];
      if (one.time >= start + series.window || !this.summarizer.isConnected(one.stream)) continue;
      isOpen.add(key);
      if (open.get(key)?.start !== start) fresh.add(key);
      if (!fresh.has(key)) continue;
      open.set(key, { series, start });
      const summary = this.deltaOf(series, start);
      [summary.open, summary.openSince] = [summary.open + 1, Math.min(summary.openSince, one.time)];
      this.hostOf(one.host).receivedAt = now;
    }
    for (const [key, { series, start }] of open)
      if (!isOpen.has(key) && start < lastWindow(series) && open.delete(key)) this.deltaOf(series, lastWindow(series));
  }

  private take(isDue: (delta: Delta) => boolean): Condensed[] {
    const builders = new Map<string, BatchBuilder>();
    const due = [...this.deltas]
      .filter(([, delta]) => isDue(delta))
      .sort(([a, one], [b, other]) => one.start - other.start || (a < b ? -1 : 1));
    for (const [key, { series, start, summary }] of due) {
      const { activity, host, prog, labels, window, unit } = series;
      this.deltas.delete(key);
      summary.busy = Math.max(0, summary.busy + (this.progress.busy.get(seriesKey(series)) ?? 0));
      this.progress.busy.delete(seriesKey(series));
      const time = (summary.openAt = start + window - 1);
      const fields = new Map<string, Value>(labels.map(([name, value]) => [ownFieldName(name), value]));
      summaryValues(summary).forEach((figure, i) => fields.set(SUMMARY_FIELDS[i].name, figure));
      fields.set(RESERVED.window, window / SECOND);
      if (unit) fields.set(RESERVED.unit, unit);
      if (!builders.has(host)) builders.set(host, new BatchBuilder(''));
      builders.get(host)?.add({ time, name: activity + SUMMARY_SUFFIX, level: 'info', host, prog, fields });
    }
    return [...builders].map(([host, builder]) => {
      const own = this.hostOf(host);
      return { host, batch: builder.take(), receivedAt: own.receivedAt, sequence: own.sequence++ };
    });
  }
}
