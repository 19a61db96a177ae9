// The one engine behind `analyze` and `serve`. It does no I/O and reads no clock: the same records give the
// same results, however they were chunked and wherever the state was saved and restored.
import type { AlertOrder } from '../alert/alerts.js';
import type { AddedDetector } from '../detect/added.js';
import type { BaselineOrder } from '../detect/judges.js';
import type { Coverage } from '../detect/rules/tally.js';
import type { Rows } from '../events/batch.js';
import type { Start } from '../summarize/open-group.js';
import type { Presence } from '../summarize/summarizer-types.js';
import { FirstStage, type FirstOutput, type FirstState } from './first-stage.js';
import { SecondStage, type SecondOutput, type SecondState } from './second-stage.js';
import type { Settings } from './settings.js';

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

export interface EngineOutput extends FirstOutput, Omit<SecondOutput, 'oddity'> {}

export interface EngineState {
  first: FirstState;
  second: SecondState;
}

/** Both stages, joined. */
export class Engine {
  private readonly first: FirstStage;
  private readonly second: SecondStage;

  constructor(settings: Settings, output: EngineOutput, detectors?: readonly AddedDetector[]) {
    this.second = new SecondStage(settings, output);
    this.first = new FirstStage(settings, output, this.second, detectors);
  }

  static restore({ first, second }: EngineState, output: EngineOutput, detectors?: readonly AddedDetector[]): Engine {
    const engine = new Engine(first.settings, output, detectors);
    engine.first.restore(first);
    engine.second.restore(second);
    return engine;
  }

  push(record: EngineRecord): void {
    const { first, second } = this;
    switch (record.kind) {
      case 'events':
        return first.push(record.rows);
      case 'tick':
        second.setTime(record.now, record.presence);
        first.tick(record.now, record.presence);
        return second.tick();
      case 'settings':
        first.configure(record.settings);
        return second.configure(record.settings);
      case 'baseline':
        return first.obey(record.order);
      case 'alert':
        return second.alerting.alerts.obey(record.order);
      case 'ended':
        return first.summarizer.watch.noteEnded(record.streams);
      case 'flush':
      case 'drain':
        first.flush(record.kind === 'drain');
        return second.flush(record.kind === 'drain');
    }
  }

  /** The time of the latest tick. */
  get now(): number {
    return this.second.now;
  }

  get seriesCount(): number {
    return this.first.summarizer.series.size;
  }

  coverageOf(rule: string): Coverage | undefined {
    return this.first.rules.coverageOf(rule) ?? this.second.rules.coverageOf(rule);
  }

  openSpans(): Iterable<Start> {
    return this.first.summarizer.openSpans();
  }

  /** The state shares memory with the engine, and its long lists are made as they are read: encode it before the next record. */
  save(): EngineState {
    return { first: this.first.save(), second: this.second.save() };
  }
}
