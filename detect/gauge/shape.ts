import { startEnvelope, weighFigure, type Envelope } from './envelope.js';
import { clamp, compress, follow, type GaugeDetector } from './sample.js';

/** A shape is this many values, each `STRIDE` after the last. */
const POINTS = 4;
const STRIDE = 2;
/** The shapes that are remembered; the one that was matched longest ago makes way. */
const SHAPES = 96;
/** The memory, in values, of the centre and spread in which shapes are measured. */
const MEMORY = 1000;
/** Once all places are taken, a shape must be this many times as far from the rest as usual to get one. */
const NOVELTY = 1.5;
/** Distances are in compressed spreads, and shapes are kept in single precision. */
const RESOLUTION = 1e-3;
const WEIGHT = 2;

export interface ShapeState {
  count: number;
  centre: number;
  spread: number;
  /** The latest values, newest first, in spreads from the centre and compressed. */
  readonly latest: number[];
  known: number;
  readonly shapes: Float32Array;
  readonly matchedAt: Uint32Array;
  usualDistance: number;
  readonly distance: Envelope;
}

/** The known shape that is closest to the latest. Written out point by point, since it runs on every value. */
function nearestTo({ shapes, latest, known }: ShapeState): { nearest: number; distance: number } {
  const [a, b, c, d] = [latest[0], latest[STRIDE], latest[2 * STRIDE], latest[3 * STRIDE]];
  let nearest = 0;
  let least = known > 0 ? Infinity : 0;
  for (let at = 0; at < known * POINTS; at += POINTS) {
    const first = (shapes[at] - a) ** 2;
    if (first >= least) continue;
    const squares = first + (shapes[at + 1] - b) ** 2 + (shapes[at + 2] - c) ** 2 + (shapes[at + 3] - d) ** 2;
    if (squares >= least) continue;
    least = squares;
    nearest = at / POINTS;
  }
  return { nearest, distance: Math.sqrt(least) };
}

function remember(state: ShapeState): void {
  const { shapes, matchedAt, latest } = state;
  let slot = 0;
  if (state.known < SHAPES) slot = state.known++;
  else for (let shape = 1; shape < SHAPES; shape++) if (matchedAt[shape] < matchedAt[slot]) slot = shape;
  for (let point = 0; point < POINTS; point++) shapes[slot * POINTS + point] = latest[point * STRIDE];
  matchedAt[slot] = state.count;
}

function rescale(state: ShapeState, value: number): void {
  const { centre, spread } = state;
  const count = ++state.count;
  const ordinary = count > 20 && spread > 0 ? clamp(value, centre - 4 * spread, centre + 4 * spread) : value;
  state.centre = follow(centre, ordinary, Math.min(count, MEMORY));
  state.spread = follow(spread, Math.abs(ordinary - state.centre), Math.min(count, MEMORY));
}

/** A short run of values that is unlike any seen before. */
export const shape: GaugeDetector<ShapeState> = {
  name: 'shape',
  kind: 'shape',
  start: () => ({
    count: 0,
    centre: 0,
    spread: 0,
    latest: new Array<number>((POINTS - 1) * STRIDE + 1).fill(0),
    known: 0,
    shapes: new Float32Array(SHAPES * POINTS),
    matchedAt: new Uint32Array(SHAPES),
    usualDistance: 0,
    distance: startEnvelope(),
  }),
  weigh(state, sample) {
    const { latest } = state;
    if (sample.learn) rescale(state, sample.value);
    for (let i = latest.length - 1; i > 0; i--) latest[i] = latest[i - 1];
    latest[0] = compress(sample.value - state.centre, state.spread + sample.resolution);
    const { nearest, distance } = nearestTo(state);
    if (sample.learn) {
      state.matchedAt[nearest] = state.count;
      state.usualDistance = follow(state.usualDistance, distance, Math.min(state.count, MEMORY));
      if (state.known === 0 || distance > state.usualDistance * (state.known < SHAPES ? 1 : NOVELTY) + RESOLUTION)
        remember(state);
    }
    if (state.count < 16) return 0;
    const evidence = WEIGHT * weighFigure(state.distance, distance, sample, RESOLUTION);
    // Being closer than usual to a known shape is no evidence.
    return distance > state.distance.centre ? evidence : 0;
  },
};
