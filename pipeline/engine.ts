// The one engine behind `analyze` and `serve`. It does no I/O and reads no clock: the same records give the
// same results, however they were chunked and wherever the state was saved and restored.
import type { AlertOrder } from '../alert/alerts.js';
import { Incidents, type IncidentsState } from '../alert/incidents.js';
import type { JudgedWindow } from '../archive/load.js';
import type { AddedDetector, AddedState } from '../detect/added.js';
import type { Anomaly } from '../detect/anomaly.js';
import { Judges, type BaselineOrder, type JudgesState } from '../detect/judges.js';
import { Outlines, type Outline, type OutlinesState } from '../detect/outlines.js';
import type { Judgement } from '../detect/series-judge.js';
import { StageBook, type StageBookState } from '../detect/stage-book.js';
import type { StallsState } from '../detect/stalls.js';
import type { Coverage } from '../detect/rules/tally.js';
import type { Rows } from '../events/batch.js';
import type { Start } from '../summarize/open-group.js';
import { OVERFLOW_ACTIVITY } from '../summarize/series-set.js';
import type { SeriesInfo } from '../summarize/series.js';
import type { Oddity, Presence, SummarizerOutput, SummarizerSettings, Watch } from '../summarize/summarizer-types.js';
import { Summarizer, type SummarizerState } from '../summarize/summarizer.js';
import type { ClosedWindow } from '../summarize/windows.js';
import { Alerting, type AlertingOutput, type AlertingState } from './alerting.js';
import { activityConfig, detectorSettings, type ActivityConfig, type Settings } from './settings.js';

export type EngineRecord =
  | { readonly kind: 'events'; readonly rows: Rows }
  /** Ticks with a `presence` come from the wall clock, the others from the times in a file. */
  | { readonly kind: 'tick'; readonly now: number; readonly presence?: Presence }
  | { readonly kind: 'settings'; readonly settings: Settings }
  | { readonly kind: 'baseline'; readonly order: BaselineOrder }
  | { readonly kind: 'alert'; readonly order: AlertOrder }
  /** The log that held these streams has ended, while others may go on. */
  | { readonly kind: 'ended'; readonly streams: ReadonlySet<string> }
  /** The server is stopping: hand on what the open windows hold, and keep them open. */
  | { readonly kind: 'flush' }
  /** The input has ended: close every window. */
  | { readonly kind: 'drain' };

export interface EngineOutput
  extends
    Omit<SummarizerOutput, 'window' | 'forgot' | 'oddity' | 'watchedSpan' | 'watchedEvent'>,
    Omit<AlertingOutput, 'oddity'> {
  oddity(kind: Oddity | Parameters<AlertingOutput['oddity']>[0], count: number): void;
  window(window: JudgedWindow): void;
  /** Called each time that an anomaly is raised, grows or ends. */
  anomaly(anomaly: Anomaly): void;
  outline?(series: SeriesInfo, minute: number, delta: Outline): void;
  /** How a baseline stands after an order; undefined if there is none. */
  baseline?(series: SeriesInfo, standing: Judgement | undefined): void;
}

export interface EngineState {
  settings: Settings;
  summarizer: SummarizerState;
  judges: JudgesState;
  stalls: StallsState;
  added: AddedState;
  outlines: OutlinesState;
  book: StageBookState;
  incidents: IncidentsState;
  alerting: AlertingState;
}

const MAX_KNOWN_ACTIVITIES = 20_000;

function summarizerSettings(settings: Settings, watch: Watch): SummarizerSettings {
  const known = new Map<string, ActivityConfig>();
  const activity = (name: string): ActivityConfig => {
    if (known.size >= MAX_KNOWN_ACTIVITIES) known.clear();
    if (!known.has(name)) known.set(name, activityConfig(settings, name));
    return known.get(name) as ActivityConfig;
  };
  return { lateness: settings.lateness, limits: settings.limits, activity, watch };
}

export class Engine {
  // The first stage, which works host by host.
  private readonly summarizer: Summarizer;
  private readonly judges: Judges;
  private readonly outlines = new Outlines((series, minute, delta) => this.output.outline?.(series, minute, delta));
  // The second, which sees only what the first has found.
  private readonly book: StageBook;
  private readonly incidents: Incidents;
  private readonly alerting: Alerting;

  constructor(
    private settings: Settings,
    private readonly output: EngineOutput,
    detectors?: readonly AddedDetector[],
  ) {
    this.book = new StageBook((totals) => output.stage?.(totals));
    this.alerting = new Alerting(this.book, output);
    this.alerting.configure(settings);
    const { rules, alerts } = this.alerting;
    this.summarizer = new Summarizer(summarizerSettings(settings, rules.watch), {
      ...output,
      window: (window) => this.judge(window),
      rollup:
        output.rollup &&
        ((series, minute, delta) => {
          output.rollup?.(series, minute, delta);
          this.outlines.handOn(series);
        }),
      stage: (delta) => this.book.add(delta, this.now),
      watchedSpan: (span) => rules.span(span),
      watchedEvent: (reader, batch, row) => this.alerting.event(reader, batch, row),
      forgot: (keys) => {
        this.judges.forget(keys);
        for (const key of keys) rules.forget(key);
      },
    });
    this.incidents = new Incidents(this.book, (anomaly) => {
      output.anomaly(anomaly);
      alerts.anomaly(anomaly);
    });
    this.judges = new Judges(
      (activity) => detectorSettings(this.settings, activity),
      (anomaly) => {
        this.summarizer.handOnStagesBefore(anomaly.from);
        this.incidents.anomaly(anomaly, this.now);
      },
      detectors,
    );
  }

  static restore(state: EngineState, output: EngineOutput, detectors?: readonly AddedDetector[]): Engine {
    const engine = new Engine(state.settings, output, detectors);
    engine.summarizer.restore(state.summarizer);
    engine.judges.restore(state.judges);
    engine.judges.stalls.state = state.stalls;
    engine.judges.added.state = state.added;
    engine.outlines.state = state.outlines;
    engine.book.state = state.book;
    engine.incidents.restore(state.incidents);
    engine.alerting.restore(state.alerting);
    return engine;
  }

  push(record: EngineRecord): void {
    switch (record.kind) {
      case 'events':
        return this.summarizer.push(record.rows);
      case 'tick':
        this.alerting.setTime(record.now, record.presence);
        this.summarizer.tick(record.now, record.presence);
        this.judgeOpenWork(record.presence ? 'live' : 'file');
        this.outlines.flush(record.now);
        this.book.tick(record.now);
        this.incidents.tick(record.now);
        return this.alerting.tick();
      case 'settings':
        this.settings = record.settings;
        this.alerting.configure(record.settings);
        this.summarizer.configure(summarizerSettings(record.settings, this.alerting.rules.watch));
        return this.judges.reconfigure();
      case 'baseline': {
        const standing = this.judges.obey(record.order);
        if (record.order.action === 'reset' || record.order.action === 'seed')
          this.alerting.rules.forget(record.order.series.key);
        return this.output.baseline?.(record.order.series, standing);
      }
      case 'alert':
        return this.alerting.alerts.obey(record.order);
      case 'ended':
        return this.summarizer.watch.noteEnded(record.streams);
      case 'flush':
        this.summarizer.flush(false);
        this.outlines.flush();
        return this.book.flush();
      case 'drain':
        this.summarizer.flush(true);
        this.outlines.flush();
        this.judgeOpenWork('last');
        this.book.flush();
        this.incidents.drain();
        return this.alerting.drain();
    }
  }

  /** The time of the latest tick. */
  get now(): number {
    return this.summarizer.now;
  }

  get seriesCount(): number {
    return this.summarizer.series.size;
  }

  coverageOf(rule: string): Coverage | undefined {
    return this.alerting.rules.coverageOf(rule);
  }

  openSpans(): Iterable<Start> {
    return this.summarizer.openSpans();
  }

  /** The state shares memory with the engine, and its long lists are made as they are read: encode it before the next record. */
  save(): EngineState {
    return {
      settings: this.settings,
      summarizer: this.summarizer.save(),
      judges: this.judges.save(),
      stalls: this.judges.stalls.state,
      added: this.judges.added.save(),
      outlines: this.outlines.state,
      book: this.book.state,
      incidents: this.incidents.save(),
      alerting: this.alerting.save(),
    };
  }

  private judgeOpenWork(when: 'live' | 'file' | 'last'): void {
    this.judges.tick(this.now, this.summarizer.overdue(this.judges.allowance, when), this.settings.lateness);
  }

  private judge(window: ClosedWindow): void {
    const { series, start, timing, summary, stored } = window;
    const { lateness } = this.settings;
    const judged = timing === 'onTime' && series.kind !== 'discrete' && series.activity !== OVERFLOW_ACTIVITY;
    // The moment at which the watermark passes it, whichever record happened to move the watermark.
    const knownAt = start + series.window + lateness;
    if (timing === 'onTime') stored?.merge(summary);
    const judgement = judged
      ? this.judges.judge(stored ? { ...window, summary: stored } : window, knownAt, knownAt - lateness / 2, this.now)
      : undefined;
    if (judgement && this.output.outline) this.outlines.add(series, start, stored ?? summary, judgement, this.now);
    this.output.window({ series, start, timing, summary, judgement });
    this.alerting.window({ series, start, timing, summary: (timing === 'onTime' && stored) || summary, judgement });
  }
}
