import type { Anomaly } from '../detect/anomaly.js';
import { describeAnomaly } from '../detect/sentence.js';

export interface AlertChange {
  readonly id: string;
  readonly state: 'firing' | 'resolved';
  readonly at: number;
  readonly message: string;
  readonly anomaly: Anomaly;
}

/** Turns the changes in anomalies into what people are told. */
export class Alerts {
  private firing = new Set<string>();

  constructor(private readonly report: (change: AlertChange) => void) {}

  anomaly(anomaly: Anomaly): void {
    const { id, raisedAt, endedAt } = anomaly;
    if (endedAt !== undefined) {
      this.firing.delete(id);
      this.report({ id, state: 'resolved', at: endedAt, message: describeAnomaly(anomaly), anomaly });
    } else if (!this.firing.has(id)) {
      this.firing.add(id);
      this.report({ id, state: 'firing', at: raisedAt, message: describeAnomaly(anomaly), anomaly });
    }
  }

  save(): string[] {
    return [...this.firing];
  }

  restore(firing: string[]): void {
    this.firing = new Set(firing);
  }
}
