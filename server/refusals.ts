import type { TLSSocket } from 'node:tls';
import { causeOf, errorCode } from '../events/errors.js';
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

  /** Of the HTTP port, where browsers and probes hang up with no word, and that is no refusal. */
  readonly noteHandshake = (error: Error, socket: TLSSocket): void => {
    // Of a client's certificate that is turned down, the error says only that the connection has ended.
    const verdict = socket.authorizationError as unknown as string | null;
    if (verdict) this.noteConnection('tls', `to the HTTP port (its certificate: ${verdict})`);
    else if (errorCode(error)?.startsWith('ERR_SSL'))
      this.noteConnection('tls', `to the HTTP port (${causeOf(error)})`);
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
