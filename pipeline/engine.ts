// The one engine behind `analyze` and `serve`. It does no I/O and reads no clock: the same records give the
// same results, however they were chunked and wherever the state was saved and restored.
import { Alerts, type AlertChange } from '../alert/alerts.js';
import type { JudgedWindow } from '../archive/archive.js';
import type { Anomaly } from '../detect/anomaly.js';
import { Judges, type JudgesState } from '../detect/judges.js';
import type { Rows } from '../events/batch.js';
import type { Start } from '../summarize/open-group.js';
import {
  Summarizer,
  type SummarizerOutput,
  type SummarizerSettings,
  type SummarizerState,
} from '../summarize/summarizer.js';
import { OVERFLOW_ACTIVITY, type ClosedWindow } from '../summarize/windows.js';
import { activityConfig, detectorSettings, type Settings } from './settings.js';

export type EngineRecord =
  | { readonly kind: 'events'; readonly rows: Rows }
  /** `live` ticks come from the wall clock, the others from the times in a file. */
  | { readonly kind: 'tick'; readonly now: number; readonly live: boolean }
  | { readonly kind: 'settings'; readonly settings: Settings }
  /** The input has ended, or the server is stopping: close every window. */
  | { readonly kind: 'drain' };

export interface EngineOutput extends Omit<SummarizerOutput, 'window'> {
  window(window: JudgedWindow): void;
  /** Called each time that an anomaly is raised, grows or ends. */
  anomaly(anomaly: Anomaly): void;
  alert?(change: AlertChange): void;
}

export interface EngineState {
  settings: Settings;
  summarizer: SummarizerState;
  judges: JudgesState;
  alerts: string[];
}

function summarizerSettings(settings: Settings): SummarizerSettings {
  return { lateness: settings.lateness, activity: (name) => activityConfig(settings, name) };
}

export class Engine {
  // The first stage, which works host by host.
  private readonly summarizer: Summarizer;
  private readonly judges: Judges;
  // The second, which sees only what the first has found.
  private readonly alerts: Alerts;

  constructor(
    private settings: Settings,
    private readonly output: EngineOutput,
  ) {
    this.summarizer = new Summarizer(summarizerSettings(settings), {
      ...output,
      window: (window) => this.judge(window),
    });
    this.alerts = new Alerts((change) => output.alert?.(change));
    this.judges = new Judges(
      (activity) => detectorSettings(this.settings, activity),
      (anomaly) => {
        output.anomaly(anomaly);
        this.alerts.anomaly(anomaly);
      },
    );
  }

  static restore(state: EngineState, output: EngineOutput): Engine {
    const engine = new Engine(state.settings, output);
    engine.summarizer.restore(state.summarizer);
    engine.judges.restore(state.judges);
    engine.alerts.restore(state.alerts);
    return engine;
  }

  push(record: EngineRecord): void {
    switch (record.kind) {
      case 'events':
        return this.summarizer.push(record.rows);
      case 'tick':
        this.summarizer.tick(record.now, record.live);
        return this.judges.tick(record.now);
      case 'settings':
        this.settings = record.settings;
        this.summarizer.configure(summarizerSettings(record.settings));
        return this.judges.reconfigure();
      case 'drain':
        return this.summarizer.closeWindows();
    }
  }

  openSpans(): Iterable<Start> {
    return this.summarizer.openSpans();
  }

  /** The state shares memory with the engine: serialize it before the next record. */
  save(): EngineState {
    return {
      settings: this.settings,
      summarizer: this.summarizer.save(),
      judges: this.judges.save(),
      alerts: this.alerts.save(),
    };
  }

  private judge(window: ClosedWindow): void {
    const { series, start, timing } = window;
    // The moment at which the watermark passes it, whichever record happened to move the watermark.
    const knownAt = start + series.window + this.settings.lateness;
    const judged = timing === 'onTime' && series.activity !== OVERFLOW_ACTIVITY;
    this.output.window({
      ...window,
      judgement: judged ? this.judges.judge(window, knownAt, this.summarizer.now) : undefined,
    });
  }
}
