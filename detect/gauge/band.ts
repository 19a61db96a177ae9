import type { Baseline } from '../detector.js';
import { limit, type Envelope } from './envelope.js';
import { clamp } from './sample.js';

/** The band that an envelope allows, for one that watches values less `origin`. */
export function bandAround(origin: number, envelope: Envelope, rarity: number): Baseline {
  const low = origin + limit(envelope, -1, rarity);
  const high = origin + limit(envelope, 1, rarity);
  return { expected: clamp(origin + envelope.centre, low, high), low, high };
}

/** Whether `band` says clearly more than `other`. Bands of about one width would take turns on a chart. */
export const isNarrower = (band: Baseline, other: Baseline): boolean =>
  band.high - band.low < 0.7 * (other.high - other.low);
