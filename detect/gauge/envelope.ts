/**
 * The range that one view of a series has kept to, and the evidence that a figure gives by leaving it.
 *
 * Learning every extreme would hide the second fault of a kind, and learning none would alert on every nightly job. So an
 * extreme widens the range at once, but only for a while; it widens it for good by coming back.
 */
import { DAY } from '../../events/time.js';
import { clamp, follow, type Sample } from './sample.js';

/** Going this share of the edge's distance from the centre beyond the edge is enough to tell someone. */
const MARGIN = 0.25;
/** The most evidence that one figure gives, so that a wild one is soon forgotten. */
const MAX_EVIDENCE = 5;
/** The share of evidence that is carried to the next figure. */
const CARRY = 0.5;
/** Figures that are learned from before any is weighed. */
const WARM_UP = 30;
/** The margin is doubled at this many figures: a short history has not shown its extremes yet. */
const YOUTH = 50;
/** Extremes within this many figures are one excursion. */
const EXCURSION = 50;
/** How far the lasting edge moves towards an extreme that has come back. */
const HABIT = 0.5;
/** The time constants, in figures, of an extreme seen once, of the lasting edge, and of the centre. */
const RECENT = 300;
const LASTING = 20_000;
const CENTRE = 1000;
const KEEP = 0.25;
const FLOOR = 5;
const MIX = 0;

/** One side of the range. The lower one holds negated figures, so that both grow upwards. */
interface Side {
  /** How far it is normal to go. */
  lasting: number;
  /** The edge in force: the latest extreme, on its way back to `lasting`. */
  edge: number;
  /** The furthest that any finished excursion went. */
  record: number;
  /** The furthest that the present excursion has gone, and the figures left of it. */
  peak: number;
  left: number;
}

export interface Envelope {
  count: number;
  centre: number;
  deviation: number;
  evidence: number;
  readonly upper: Side;
  readonly lower: Side;
}

const startSide = (): Side => ({ lasting: 0, edge: 0, record: 0, peak: 0, left: 0 });

export function startEnvelope(): Envelope {
  return { count: 0, centre: 0, deviation: 0, evidence: 0, upper: startSide(), lower: startSide() };
}

function widen(side: Side, figure: number, centre: number, count: number, sample: Sample, resolution: number): void {
  if (count === 1) side.lasting = side.edge = side.record = figure;
  if (side.left > 0) side.peak = Math.max(side.peak, figure);
  else if (figure > side.lasting + resolution) {
    side.peak = figure;
    side.left = Math.min(EXCURSION, Math.ceil(count / 8));
  }
  if (side.left > 0 && --side.left === 0) {
    side.lasting += (count < 60 ? 1 : HABIT) * (Math.min(side.peak, side.record) - side.lasting);
    side.record = Math.max(side.record, side.peak);
  }
  // However short the step, what comes once a week must not be forgotten in between.
  const fade = Math.min(1 / LASTING, sample.step / (60 * DAY));
  side.lasting = Math.max(centre, side.lasting + (centre - side.lasting) * fade);
  side.record = Math.max(side.lasting, side.record + (centre - side.record) * fade);
  const rest = side.lasting + KEEP * Math.min(side.record - side.lasting, 4 * (side.lasting - centre));
  side.edge = Math.max(figure, rest, side.edge + (rest - side.edge) / RECENT);
}

function learn(envelope: Envelope, figure: number, sample: Sample, resolution: number): void {
  const { upper, lower } = envelope;
  const count = ++envelope.count;
  const ordinary = count > 10 ? clamp(figure, -lower.lasting, upper.lasting) : figure;
  const memory = Math.max(CENTRE, DAY / sample.step);
  envelope.centre = follow(envelope.centre, ordinary, count, memory);
  envelope.deviation = follow(envelope.deviation, Math.abs(ordinary - envelope.centre), count, memory);
  widen(upper, figure, envelope.centre, count, sample, resolution);
  widen(lower, -figure, -envelope.centre, count, sample, resolution);
}

/** How far past an edge a figure must go to be enough by itself. */
export function margin({ count, centre, upper, lower }: Envelope, side: 1 | -1): number {
  const reach = side > 0 ? upper.edge - centre : lower.edge + centre;
  return MARGIN * (1 + YOUTH / count) * ((1 - MIX) * reach + (MIX * (upper.edge + lower.edge)) / 2);
}

/** The evidence that `figure` gives, after which it is learned from. `resolution` is in the figure's own unit. */
export function weighFigure(
  envelope: Envelope,
  figure: number,
  sample: Sample,
  resolution = sample.resolution,
): number {
  if (envelope.count >= WARM_UP && !sample.training) {
    const side = figure > envelope.centre ? 1 : -1;
    const edge = side > 0 ? envelope.upper.edge : envelope.lower.edge;
    const excess = side * figure - Math.max(edge, side * envelope.centre + FLOOR * envelope.deviation) - resolution;
    const fresh = excess > 0 ? Math.min(MAX_EVIDENCE, excess / Math.max(0, margin(envelope, side))) : 0;
    envelope.evidence = fresh + (envelope.evidence > 0.01 ? CARRY * envelope.evidence : 0);
  }
  if (sample.learn) learn(envelope, figure, sample, resolution);
  return envelope.evidence;
}
