import type { Alert } from '../alert/alert.js';
import type { AlertChange, Silence } from '../alert/alerts.js';
import type { Notification } from '../alert/notifier.js';
import type { Anomaly } from '../detect/anomaly.js';
import type { Outline } from '../detect/outlines.js';
import type { Judgement } from '../detect/series-judge.js';
import type { Batch, Rows } from '../events/batch.js';
import type { BusyTime } from '../summarize/accumulator.js';
import type { Reading } from '../summarize/readings.js';
import type { SeriesInfo } from '../summarize/series.js';
import type { StageTotals } from '../summarize/stages.js';
import type { Span } from '../summarize/summarizer-types.js';
import type { Summary } from '../summarize/summary.js';
import type { Unfinished } from '../summarize/unfinished.js';
import type { ClosedWindow } from '../summarize/windows.js';
import { SeenEvents } from './seen-events.js';

export interface JudgedWindow extends Pick<ClosedWindow, 'series' | 'start' | 'timing' | 'summary'> {
  readonly judgement: Judgement | undefined;
}

export interface KeptRows extends Rows {
  /** For each of the batch's types, whether its events are archived. */
  readonly kept: readonly boolean[];
}

/** A stretch of a log that has been imported. */
export interface ImportedRun {
  /** Names a text log by how it begins, or one frame of a binary log. */
  readonly origin: string;
  /** The number of the first event in it, from 0. */
  readonly first: number;
  count: number;
  /** For each event of a text log, a checksum of the log up to and including its line. */
  readonly marks: number[];
  /** The length of the last line if it had no line end, and else 0. */
  cut: number;
}

/** What one transaction stores. */
export class Load {
  /** By batch, since logs that are merged by time come a few rows at a turn. */
  readonly events = new Map<Batch, KeptRows[]>();
  readonly seen = new SeenEvents();
  readonly spans: Span[] = [];
  /** Undefined for one that has ended. */
  readonly unfinished = new Map<string, Unfinished | undefined>();
  readonly stages: StageTotals[] = [];
  /** How baselines stand after orders, and how many of the load's windows had closed by then. */
  readonly baselines: { series: SeriesInfo; standing: Judgement | undefined; after: number }[] = [];
  readonly readings: Reading[] = [];
  readonly windows: JudgedWindow[] = [];
  readonly minutes: { series: SeriesInfo; start: number; summary: Summary }[] = [];
  readonly outlines: { series: SeriesInfo; start: number; outline: Outline }[] = [];
  readonly busy: BusyTime[] = [];
  readonly anomalies = new Map<string, Anomaly>();
  /** Each as it stands last, and the changes that people are to see. */
  readonly alerts = new Map<string, Alert>();
  readonly alertChanges: AlertChange[] = [];
  readonly silences = new Map<string, Silence>();
  readonly notifications: Notification[] = [];
  readonly imported: ImportedRun[] = [];
  readonly counters = new Map<string, number>();

  get isEmpty(): boolean {
    const parts = Object.values(this) as (unknown[] | { size: number })[];
    return parts.every((part) => (Array.isArray(part) ? part.length : part.size) === 0);
  }

  get isSmall(): boolean {
    const { events, seen, spans, stages, readings, windows, busy } = this;
    return (
      events.size === 0 &&
      spans.length + stages.length + readings.length + windows.length + busy.length + seen.size + seen.points.size <
        1000
    );
  }

  count(name: string, amount: number): void {
    if (amount > 0) this.counters.set(name, (this.counters.get(name) ?? 0) + amount);
  }

  addAlert({ alert, change }: AlertChange): void {
    this.alerts.set(alert.id, alert);
    if (change === 'firing' || change === 'acknowledged' || change === 'resolved')
      this.alertChanges.push({ alert, change });
  }

  addEvents(rows: Rows, kept: readonly boolean[]): void {
    const { batch, from, to } = rows;
    this.count('events', to - from);
    this.seen.add(rows);
    if (!kept.includes(true)) return;
    const runs = this.events.get(batch) ?? [];
    const last = runs.at(-1);
    const continues = last?.kept === kept && last.to === from;
    runs[runs.length - Number(continues)] = { batch, from: continues ? last.from : from, to, kept };
    this.events.set(batch, runs);
  }
}
