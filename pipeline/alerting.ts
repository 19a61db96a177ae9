import { Alerts, type AlertsOutput, type AlertsState } from '../alert/alerts.js';
import { partsAmong, type Rule } from '../detect/rules/rule.js';
import { Rules, type RulesOutput, type RulesState } from '../detect/rules/rules.js';
import type { StageBook } from '../detect/stage-book.js';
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

  /** The findings of the rules that it does not run may be reported to it. */
  configure(settings: Settings, runs: (rule: Rule) => boolean = () => true): void {
    this.parts = partsAmong(settings.rules);
    this.rules.configure(settings.rules.filter(runs), labelsIn(settings), settings.lateness);
    this.alerts.configure(settings.alerts);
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
