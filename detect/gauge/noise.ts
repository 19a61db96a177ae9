/** How far plain noise can carry a figure. Noise keeps setting records, so a record alone is no evidence. */
import { DAY } from '../../events/time.js';
import { follow } from './sample.js';

/** The tail begins this many mean deviations from the centre. */
const TAIL_FROM = 2;
/** The mean length of a normal distribution's tail, in mean deviations, and how many figures that guess is worth. */
const NORMAL_TAIL = 0.5;
const GUESS = 5;
/** No figure counts as further into the tail than this, or faults would pass for long-tailed noise. */
const LONGEST_TAIL = 1.5;
const TAIL_MEMORY = 100;
/** The time in which noise may be expected to pass its reach once. */
const HORIZON = 10 * DAY;
/** However long the step, noise gets this many chances. */
const FEWEST_CHANCES = 500;

interface Tail {
  count: number;
  length: number;
}

export interface Noise {
  /** The mean distance from the centre. */
  deviation: number;
  /** The mean size of the change from one figure to the next. */
  change: number;
  last: number;
  readonly upper: Tail;
  readonly lower: Tail;
}

const startTail = (): Tail => ({ count: GUESS, length: NORMAL_TAIL });

export function startNoise(): Noise {
  return { deviation: 0, change: 0, last: 0, upper: startTail(), lower: startTail() };
}

/** `offset` is a figure's distance from the centre, and `ordinary` the same, cut off at what is normal. */
export function learnNoise(noise: Noise, offset: number, ordinary: number, memory: number, resolution: number): void {
  noise.deviation = follow(noise.deviation, Math.abs(ordinary), memory);
  noise.change = follow(noise.change, Math.abs(ordinary - noise.last), memory);
  noise.last = ordinary;
  const beyond = Math.abs(offset) - TAIL_FROM * noise.deviation;
  if (beyond <= resolution) return;
  const tail = offset > 0 ? noise.upper : noise.lower;
  tail.count = Math.min(tail.count + 1, TAIL_MEMORY);
  tail.length = follow(tail.length, Math.min(beyond / noise.deviation, LONGEST_TAIL), tail.count);
}

/** How many tail lengths noise reaches: the more values in a day, the more chances it has. */
export function rarityAt(step: number): number {
  return Math.log(Math.max(FEWEST_CHANCES, HORIZON / step));
}

/** The distance from the centre that noise stays within, taking its tail to fall off exponentially. */
export function noiseReach({ deviation, change, upper, lower }: Noise, side: 1 | -1, rarity: number): number {
  // Independent figures change by 1.4 deviations a step. Smooth ones are fewer chances, and so reach less far.
  const roughness = (deviation + Math.min(deviation, change / 1.4)) / 2;
  return TAIL_FROM * deviation + rarity * (side > 0 ? upper : lower).length * roughness;
}
