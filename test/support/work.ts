import { startLoading } from './archives.js';
import { event } from './events.js';

/** Seeded. `normal` has a mean of 0 and a deviation of 1. */
export function randomOf(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b9);
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  return Object.assign(next, { normal: () => Math.sqrt(-2 * Math.log(1 - next())) * Math.cos(2 * Math.PI * next()) });
}

/** A span in one event, which ends at `end`. */
export const whole = (end, seconds, fields = {}, name = 'copy') =>
  event(end, name, { 'gl.duration': seconds, ...fields });

export const gauge = (second, name, value, fields = {}) =>
  event(second, name, { 'gl.kind': 'gauge', 'gl.unit': '%', value, ...fields });

export async function archiveWith(location, events, settings) {
  const loading = await startLoading(location, settings);
  await loading.sendAll(events.toSorted((a, b) => a.time - b.time));
  return loading.writer;
}
