import { plural } from '../events/text.js';
import { describeRefusal, REFUSAL_REASONS, type Refusal } from '../ingest/frame-connection.js';

const WARN_EVERY_MS = 10_000;

/** Counts the connections and requests that were turned away since the server started. */
export class Refusals {
  readonly counts = Object.fromEntries([...REFUSAL_REASONS, 'httpToken', 'otherSite'].map((reason) => [reason, 0]));
  private readonly quietUntil = new Map<Refusal, number>();

  constructor(private readonly warn: (message: string) => void) {}

  readonly noteRequest = (reason: 'httpToken' | 'otherSite'): void => void this.counts[reason]++;

  readonly noteConnection = (reason: Refusal, detail: string): void => {
    this.counts[reason]++;
    if (performance.now() < (this.quietUntil.get(reason) ?? 0)) return;
    this.quietUntil.set(reason, performance.now() + WARN_EVERY_MS);
    this.warn(`refused a connection ${detail}: ${describeRefusal(reason)}`);
  };

  /** A sentence for each reason that there has been. */
  describe(): string[] {
    const { httpToken, otherSite } = this.counts;
    return [
      ...REFUSAL_REASONS.filter((reason) => this.counts[reason] > 0).map(
        (reason) => `${plural(this.counts[reason], 'connection')} refused: ${describeRefusal(reason)}`,
      ),
      ...(httpToken > 0 ? [`${plural(httpToken, 'request')} refused for a wrong token`] : []),
      ...(otherSite > 0 ? [`${plural(otherSite, 'request')} refused as coming from another site`] : []),
    ];
  }
}
