// Daily and weekly cycles. Each half hour is remembered by its slowest stretch, for two weeks. What recurs at a time of
// day or week is measured from the day before it, so that a cycle outlives a change of level.
import { DAY, MINUTE } from '../../events/time.js';
import type { Detector } from '../detector.js';
import { clamp, type Pace } from './pace.js';

const SLOT = 30 * MINUTE;
const A_DAY = DAY / SLOT;
const SLOTS = 15 * A_DAY + 2;
/** A stretch is this long, and has this many windows, unless its slot ends first. */
const STRETCH = { length: 5 * MINUTE, windows: 2 };
/** Slots are 16-bit, in steps of this. Zero is a slot with no work. */
const [GRAIN, ZERO] = [0.001, 32_768];
/** Against a known cycle, an excess of this many spreads is evidence enough. */
const ENOUGH = 3;
/** A day's level is the mean of this band of its slots, fastest first. A long fault or busy hours leave it unmoved. */
const QUIET = { from: 1 / 8, to: 3 / 8 };
const WEEK = [1, 2, 3, 4, 5, 6, 7];

export interface CycleState {
  /** Made when the first slot ends. */
  slots: Uint16Array | undefined;
  firstSlot: number;
  slot: number;
  slowest: number;
  stretch: { from: number; sum: number; weight: number };
  /** The slowness that is usual in this slot; NaN if none is known. */
  expected: number;
}

const placeOf = (slot: number): number => ((slot % SLOTS) + SLOTS) % SLOTS;

function read({ slots, firstSlot }: CycleState, slot: number): number {
  const stored = slot >= firstSlot && slots ? slots[placeOf(slot)] : 0;
  return stored === 0 ? NaN : (stored - ZERO) * GRAIN;
}

function known(state: CycleState, from: number, count: number): number[] {
  const values = [];
  for (let slot = from; slot < from + count; slot++) {
    const value = read(state, slot);
    if (!Number.isNaN(value)) values.push(value);
  }
  return values;
}

function dayBefore(state: CycleState, slot: number): number {
  const values = new Float64Array(known(state, Math.max(state.firstSlot, slot - A_DAY), A_DAY)).sort();
  const quiet = values.subarray(Math.floor(QUIET.from * values.length), Math.ceil(QUIET.to * values.length));
  return quiet.reduce((sum, value) => sum + value, 0) / quiet.length;
}

/** With its neighbours, since a nightly job does not keep to the minute. */
const slowestAround = (state: CycleState, slot: number): number => Math.max(...known(state, slot - 1, 3));

/** How much slower than the day before it this time was on each of these days, the slowest first. */
function echoes(state: CycleState, daysAgo: readonly number[]): number[] {
  return daysAgo
    .map((days) => state.slot - days * A_DAY)
    .map((slot) => slowestAround(state, slot) - dayBefore(state, slot))
    .filter(Number.isFinite)
    .sort((a, b) => b - a);
}

/** The median slowness at this time on the last seven days, as it was measured; -Infinity if none is known. */
export function seenAtThisTime(state: CycleState): number {
  const seen = WEEK.map((days) => slowestAround(state, state.slot - days * A_DAY)).filter(Number.isFinite);
  return seen.sort((a, b) => a - b)[seen.length >> 1] ?? -Infinity;
}

function forecast(state: CycleState): number {
  if (state.slot - state.firstSlot < 2 * A_DAY - 1) return NaN;
  const days = echoes(state, WEEK);
  // A daily cycle shows on two days at least, and on half of them. A weekly one shows in each week that is known.
  const daily = days.at(Math.max(2, Math.ceil(days.length / 2)) - 1);
  const weekly = echoes(state, [7, 14]).at(-1);
  const usual = Math.max(daily ?? -Infinity, weekly ?? -Infinity) + dayBefore(state, state.slot);
  return Number.isFinite(usual) ? usual : NaN;
}

function endStretch(state: CycleState): void {
  const { stretch } = state;
  if (stretch.weight > 0) state.slowest = Math.max(state.slowest, stretch.sum / stretch.weight);
  stretch.sum = stretch.weight = 0;
}

/** Call it before asking what is `expected` at a time. */
export function turnTo(state: CycleState, time: number): void {
  const slot = Math.floor(time / SLOT);
  if (slot === state.slot) return;
  if (slot > state.slot) {
    if (state.slowest === -Infinity || state.stretch.weight >= STRETCH.windows) endStretch(state);
    const slots = (state.slots ??= new Uint16Array(SLOTS));
    for (let passed = Math.max(state.slot, slot - SLOTS); passed <= slot; passed++) slots[placeOf(passed)] = 0;
    if (state.slowest > -Infinity && slot - state.slot < SLOTS)
      slots[placeOf(state.slot)] = clamp(Math.round(state.slowest / GRAIN) + ZERO, 1, 2 * ZERO - 1);
  } else [state.slots, state.firstSlot] = [undefined, slot];
  state.slot = slot;
  state.slowest = -Infinity;
  state.stretch.sum = state.stretch.weight = 0;
  state.expected = forecast(state);
}

export function remember(
  state: CycleState,
  { time, slowness, weight }: Pick<Pace, 'time' | 'slowness' | 'weight'>,
): void {
  const { stretch } = state;
  if (time - stretch.from >= STRETCH.length && stretch.weight >= STRETCH.windows) endStretch(state);
  if (stretch.weight === 0) stretch.from = time;
  stretch.sum += weight * slowness;
  stretch.weight += weight;
}

/** It takes every window, also those of anomalies: what comes back day after day is no fault. */
export const cycle: Detector<Pace, CycleState> = {
  name: 'cycle',
  start: () => ({
    slots: undefined,
    firstSlot: NaN,
    slot: NaN,
    slowest: -Infinity,
    stretch: { from: 0, sum: 0, weight: 0 },
    expected: NaN,
  }),
  weigh(state, pace) {
    remember(state, pace);
    return Math.max(0, (pace.slowness - state.expected) / pace.spread / ENOUGH || 0);
  },
};
