import { Alerts, type AlertsOutput, type AlertsState } from '../alert/alerts.js';
import type { JudgedWindow } from '../archive/load.js';
import { NO_EXPECTATION } from '../detect/rules/expectation.js';
import { partsAmong } from '../detect/rules/rule.js';
import { Rules, type RulesOutput, type RulesState } from '../detect/rules/rules.js';
import type { StageBook } from '../detect/stage-book.js';
import type { Batch } from '../events/batch.js';
import { SECOND } from '../events/time.js';
import type { EventReader } from '../summarize/event-reader.js';
import type { Presence } from '../summarize/summarizer-types.js';
import { labelsIn, type Settings } from './settings.js';

export interface AlertingOutput extends AlertsOutput, Omit<RulesOutput, 'finding'> {
  /** Also those of rules that are only parts of another. */
  finding?: RulesOutput['finding'];
}

export interface AlertingState {
  rules: RulesState;
  alerts: AlertsState;
}

/** The engine's rules, joined to its alerts. */
export class Alerting {
  readonly rules: Rules;
  readonly alerts: Alerts;
  private parts = new Set<string>();

  constructor(
    book: StageBook,
    private readonly output: AlertingOutput,
  ) {
    this.alerts = new Alerts(book, output);
    this.rules = new Rules({
      ...output,
      finding: (finding) => {
        output.finding?.(finding);
        // One that was told of before it became a part still has to end.
        if (!this.parts.has(finding.rule.name) || this.alerts.isOpen(finding.id)) this.alerts.finding(finding);
      },
    });
  }

  configure(settings: Settings): void {
    // Rules cost time, and only those who hear of alerts have a use for them.
    const rules = this.output.alert ? settings.rules : [];
    this.parts = partsAmong(rules);
    this.rules.configure(rules, labelsIn(settings), settings.lateness);
    this.alerts.configure(settings.alerts);
  }

  window({ series, start, summary, timing, judgement }: JudgedWindow): void {
    if (timing === 'open') return;
    const verdict = judgement?.verdict;
    const expectation = verdict
      ? { expected: verdict.baseline.expected, scale: verdict.scale ?? 1, flagged: verdict.flagged }
      : NO_EXPECTATION;
    this.rules.window({ series, start, summary, expectation, isOnTime: timing === 'onTime' });
  }

  event({ type, activity, prog }: EventReader, batch: Batch, row: number): void {
    const [{ name }, time] = [type.shape, batch.times[row]];
    if (this.rules.counted.has(name)) this.rules.mark(name, type.host, time, batch.fields(row));
    this.rules.hear(activity, type.host, prog.text(batch, row), time, batch.age * SECOND);
  }

  /** Call it before the windows that a tick closes are given, and `tick` after. */
  setTime(now: number, presence?: Presence): void {
    this.rules.setTime(now, presence !== undefined, presence?.after !== undefined);
    this.alerts.setTime(now);
  }

  tick(): void {
    this.rules.tick();
    this.alerts.tick();
  }

  drain(): void {
    this.rules.drain();
    this.alerts.drain();
  }

  save(): AlertingState {
    return { rules: this.rules.save(), alerts: this.alerts.save() };
  }

  restore({ rules, alerts }: AlertingState): void {
    this.rules.restore(rules);
    this.alerts.restore(alerts);
  }
}
