import type { Metric } from '../events/units.js';
import type { AnomalyKind } from './detector.js';

/** An episode is over once it has had this much calm: windows or, for spans under `auto`, seconds. */
export const CALM = 8;

/** What a judge says of one episode that it has raised. */
export interface Departure {
  readonly kind: AnomalyKind;
  readonly metric: Metric;
  readonly from: number;
  readonly to: number;
  readonly observed: number;
  readonly expected: number;
  readonly agreed: readonly string[];
  /** Set when it ends by becoming the baseline. */
  readonly adopted?: boolean;
}

/** Flagged windows that belong together, added up. */
export interface Episode {
  readonly from: number;
  to: number;
  amount: number;
  per: number;
  /** Each window's expected figure times its `per`. */
  expected: number;
  agreed: string[];
  raised: boolean;
  calm: number;
}

export interface Step {
  readonly from: number;
  readonly to: number;
  readonly amount: number;
  readonly per: number;
  readonly expected: number;
  readonly agreed: readonly string[];
  readonly flagged: boolean;
  /** Whether the flags so far are enough to tell someone, and if not, whether they still may be. */
  readonly raise: boolean;
  readonly suspect: boolean;
  /** How much calm it adds or, if it is flagged, takes away. */
  readonly weight: number;
}

/** The episode after one more window; undefined if there is none, or it is over. */
export function advance(before: Episode | undefined, step: Step): Episode | undefined {
  const { from, to, flagged, weight } = step;
  if (!before && !flagged) return undefined;
  const episode = before ?? { from, to, amount: 0, per: 0, expected: 0, agreed: [], raised: false, calm: 0 };
  if (!episode.raised && !flagged) return step.suspect ? episode : undefined;
  episode.raised ||= step.raise;
  episode.calm = Math.max(0, episode.calm + (flagged ? -weight : weight));
  // A stray flag during the recovery is the usual noise, and does not draw the episode out.
  if (episode.calm > 0) return episode.calm < CALM ? episode : undefined;
  if (!flagged) return episode;
  episode.to = to;
  episode.amount += step.amount;
  episode.per += step.per;
  episode.expected += step.expected * step.per;
  for (const name of step.agreed) if (!episode.agreed.includes(name)) episode.agreed.push(name);
  return episode;
}

export function departureOf(episode: Episode | undefined, kind: AnomalyKind, metric: Metric): Departure | undefined {
  if (!episode?.raised) return undefined;
  const { from, to, amount, per, expected, agreed } = episode;
  return { kind, metric, from, to, observed: amount / per, expected: expected / per, agreed: [...agreed] };
}
