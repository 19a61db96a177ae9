/**
 * The range that one view of a series has kept to, and the evidence that a figure gives by leaving it.
 *
 * Learning every extreme would hide the second fault of a kind, and learning none would alert on every nightly job. So an
 * extreme widens the range at once, but only for a while; it widens it for good by coming back.
 */
import { DAY } from '../../events/time.js';
import { learnNoise, noiseReach, startNoise, type Noise } from './noise.js';
import { clamp, follow, type Sample } from './sample.js';

/** Going this share of a side's width (evened out with the other side's) past its edge is one unit of evidence. */
const MARGIN = 0.3;
/** The most evidence that one figure gives. */
const MAX_EVIDENCE = 5;
/** Figures that are learned from before any is weighed. */
const WARM_UP = 30;
/** The margin is doubled at this many figures: a short history has not shown its extremes yet. */
const YOUTH = 50;
/** The same for the reach of noise, which is known sooner. */
const NOISE_YOUTH = 20;
/** Extremes within this many figures are one excursion. */
const EXCURSION = 100;
/** The share of an extreme seen once that stays in the edge, up to the lasting edge's own distance from the centre. */
const KEEP = 0.25;
/** The memories, in figures, of an extreme seen once, of the lasting edge, and of the centre. */
const RECENT = 450;
const LASTING = 20_000;
const CENTRE = 300;

/** One side of the range. The lower one holds negated figures, so that both grow upwards. */
interface Side {
  /** How far it is normal to go. */
  lasting: number;
  /** The edge in force: the latest extreme, on its way back towards `lasting`. */
  edge: number;
  /** The furthest that any finished excursion went. */
  record: number;
  /** The furthest that the present excursion has gone, and the figures left of it. */
  peak: number;
  left: number;
}

export interface Envelope {
  /** How far the lasting edge moves towards an extreme that has come back. */
  readonly habit: number;
  count: number;
  centre: number;
  readonly upper: Side;
  readonly lower: Side;
  readonly noise: Noise;
}

const startSide = (): Side => ({ lasting: 0, edge: 0, record: 0, peak: 0, left: 0 });

export function startEnvelope(habit = 1): Envelope {
  return { habit, count: 0, centre: 0, upper: startSide(), lower: startSide(), noise: startNoise() };
}

function trackExcursion(
  side: Side,
  figure: number,
  centre: number,
  { count, habit }: Envelope,
  resolution: number,
): void {
  // One that dwarfs the excursion in progress starts afresh, or its two halves would count as coming back.
  if (side.left > 0 && figure - centre <= 2 * (side.peak - centre) + resolution)
    side.peak = Math.max(side.peak, figure);
  else if (figure > side.lasting + resolution) {
    side.peak = figure;
    side.left = Math.min(EXCURSION, Math.ceil(count / 8));
  } else return;
  if (--side.left > 0) return;
  side.lasting += (count < YOUTH ? 1 : habit) * (Math.min(side.peak, side.record) - side.lasting);
  side.record = Math.max(side.record, side.peak);
}

function moveEdge(side: Side, figure: number, centre: number, fade: number): void {
  side.lasting = Math.max(centre, side.lasting + (centre - side.lasting) * fade);
  side.record = Math.max(side.lasting, side.record + (centre - side.record) * fade);
  const settled = side.lasting + Math.min(KEEP * (side.record - side.lasting), side.lasting - centre);
  side.edge = Math.max(figure, settled, side.edge + (settled - side.edge) / RECENT);
}

function learn(envelope: Envelope, figure: number, step: number, resolution: number): void {
  const { upper, lower } = envelope;
  const count = ++envelope.count;
  if (count === 1) {
    upper.lasting = upper.edge = upper.record = figure;
    lower.lasting = lower.edge = lower.record = -figure;
  }
  // However short the step, the centre must not follow the day, nor the edges forget what comes once a week.
  const memory = Math.min(count, Math.max(CENTRE, DAY / step));
  const fade = Math.min(1 / LASTING, step / (60 * DAY));
  const ordinary = count > 10 ? clamp(figure, -lower.lasting, upper.lasting) : figure;
  const centre = (envelope.centre = follow(envelope.centre, ordinary, memory));
  learnNoise(envelope.noise, figure - centre, ordinary - centre, memory, resolution);
  trackExcursion(upper, figure, centre, envelope, resolution);
  trackExcursion(lower, -figure, -centre, envelope, resolution);
  moveEdge(upper, figure, centre, fade);
  moveEdge(lower, -figure, -centre, fade);
}

/** How far from the centre a figure may go and give no evidence. */
function reach({ count, centre, upper, lower, noise }: Envelope, side: 1 | -1, rarity: number): number {
  return Math.max(
    side > 0 ? upper.edge - centre : lower.edge + centre,
    (1 + NOISE_YOUTH / Math.max(1, count)) * noiseReach(noise, side, rarity),
  );
}

function margin({ count, centre, upper, lower }: Envelope, side: 1 | -1): number {
  const own = side > 0 ? upper.edge - centre : lower.edge + centre;
  return MARGIN * (1 + YOUTH / Math.max(1, count)) * Math.max(0, (own + (upper.edge + lower.edge) / 2) / 2);
}

/** The figure on the given side that would give one unit of evidence. */
export function limit(envelope: Envelope, side: 1 | -1, rarity: number): number {
  return envelope.centre + side * (reach(envelope, side, rarity) + margin(envelope, side));
}

/** The evidence that `figure` gives, after which it is learned from. `resolution` is in the figure's own unit. */
export function weighFigure(
  envelope: Envelope,
  figure: number,
  sample: Sample,
  resolution = sample.resolution,
): number {
  let evidence = 0;
  if (envelope.count >= WARM_UP && !sample.training) {
    const side = figure > envelope.centre ? 1 : -1;
    const excess = Math.abs(figure - envelope.centre) - reach(envelope, side, sample.rarity) - resolution;
    if (excess > 0) evidence = Math.min(MAX_EVIDENCE, excess / margin(envelope, side));
  }
  if (sample.learn) learn(envelope, figure, sample.step, resolution);
  return evidence;
}
