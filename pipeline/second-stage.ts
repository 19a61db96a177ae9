// The engine's second stage: it joins hosts, and sees only what the first has found. A cluster has one.
import { Incidents, type IncidentsState } from '../alert/incidents.js';
import type { Anomaly } from '../detect/anomaly.js';
import type { Finding } from '../detect/rules/finding.js';
import { isAcrossHosts } from '../detect/rules/rule.js';
import type { Rules } from '../detect/rules/rules.js';
import { StageBook, type StageBookState } from '../detect/stage-book.js';
import type { StageTotals } from '../summarize/stages.js';
import type { Presence } from '../summarize/summarizer-types.js';
import { Alerting, type AlertingOutput, type AlertingState } from './alerting.js';
import type { Handover } from './first-stage.js';
import type { Settings } from './settings.js';

export interface SecondOutput extends AlertingOutput {
  stage?(totals: StageTotals): void;
  /** Called each time that an anomaly is raised, grows or ends. */
  anomaly(anomaly: Anomaly): void;
}

export interface SecondState {
  settings: Settings;
  now: number;
  book: StageBookState;
  incidents: IncidentsState;
  alerting: AlertingState;
}

export class SecondStage implements Handover {
  readonly hasAlerts: boolean;
  readonly alerting: Alerting;
  readonly rules: Rules;
  /** The time of the latest tick. */
  now = -Infinity;
  private readonly book: StageBook;
  private readonly incidents: Incidents;

  constructor(
    public settings: Settings,
    output: SecondOutput,
  ) {
    this.hasAlerts = output.alert !== undefined;
    this.book = new StageBook((totals) => output.stage?.(totals));
    this.alerting = new Alerting(this.book, output);
    this.rules = this.alerting.rules;
    this.incidents = new Incidents(this.book, (anomaly) => {
      output.anomaly(anomaly);
      this.alerting.alerts.anomaly(anomaly);
    });
    this.configure(settings);
  }

  configure(settings: Settings): void {
    this.alerting.configure((this.settings = settings), (rule) => this.hasAlerts && isAcrossHosts(rule));
  }

  stage(delta: StageTotals): void {
    this.book.add(delta, this.now);
  }

  anomaly(anomaly: Anomaly): void {
    this.incidents.anomaly(anomaly, this.now);
  }

  finding(finding: Finding): void {
    this.rules.report(finding);
  }

  /** Call it before all that the first stage makes of a tick, and `tick` after. */
  setTime(now: number, presence?: Presence): void {
    this.alerting.setTime((this.now = now), presence);
  }

  tick(): void {
    this.book.tick(this.now);
    this.incidents.tick(this.now);
    this.alerting.tick();
  }

  /** If `closing`, the input has ended. */
  flush(closing: boolean): void {
    this.book.flush();
    if (!closing) return;
    this.incidents.drain();
    this.alerting.drain();
  }

  save(): SecondState {
    const { settings, now, book, incidents, alerting } = this;
    return { settings, now, book: book.state, incidents: incidents.save(), alerting: alerting.save() };
  }

  /** Call it on one that was made with the state's settings. */
  restore({ now, book, incidents, alerting }: SecondState): void {
    [this.now, this.book.state] = [now, book];
    this.incidents.restore(incidents);
    this.alerting.restore(alerting);
  }
}
