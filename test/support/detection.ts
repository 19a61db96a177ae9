import { anomalyJson } from '../../detect/anomaly.js';
import { decodeCheckpoint, encodeCheckpoint } from '../../pipeline/checkpoint.js';
import { Engine } from '../../pipeline/engine.js';
import { replay } from '../../pipeline/replay.js';
import { DEFAULT_SETTINGS } from '../../pipeline/settings.js';
import { batchOf, event, recordingOutput, span, T0 } from './events.js';

/** `SEEDS=100` tries more than the usual one. */
export const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 1) }, (_, i) => i + 1);

export function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const uniform = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return (((mixed ^ (mixed >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, factor: (spread) => Math.exp(spread * normal()) };
}

export const within = (time, from, length) => time >= from && time < from + length;

/** A span in one event, as a transfer log has them. */
export const whole = (from, seconds, fields) => event(from + seconds, 'io', { 'gl.duration': seconds, ...fields });

/** A span for each step, which lasts all of it and moves what the rate at that time allows. */
export const intervals = (seconds, step, rateAt) =>
  Array.from({ length: seconds / step }, (_, i) =>
    whole(i * step, step * 0.999, { bytes: rateAt(i * step) * step * 0.999 }),
  );

/** Files one after another. `jobAt` gives the next one's seconds, and its fields. */
export function files(seconds, jobAt) {
  const events = [];
  for (let time = 0; time < seconds;) {
    const { seconds: length, pause = 0, ...fields } = jobAt(time);
    events.push(whole(time, length, fields));
    time += length + pause;
  }
  return events;
}

/**
 * The logs of a sender and a receiver with a few blocks of buffer between them. `secondsAt` gives how long a block takes
 * on the sender's disk, in the network and on the receiver's disk.
 */
export function transferLogs(seconds, secondsAt, { stages = ['disk.read', 'disk.write'], blocks = 200 } = {}) {
  const [sender, receiver, taken] = [[], [], []];
  for (let [block, sent, written] = [0, 0, 0]; sent < seconds; block++) {
    const [read, network, write] = secondsAt(sent);
    const log = (events, host, name, from, to) =>
      events.push(...span(from, to, name, { host, guid: `g${Math.floor(block / blocks)}` }, { bytes: 1e6 }));
    log(sender, 'a', stages[0], sent, sent + read);
    const arrived = Math.max(sent + read + network, taken[block - 3] ?? 0);
    log(sender, 'a', 'network.write', sent + read, arrived);
    taken[block] = Math.max(written + 1e-4, arrived);
    log(receiver, 'b', 'network.read', written, taken[block]);
    log(receiver, 'b', stages[1], taken[block], taken[block] + write);
    [sent, written] = [arrived, taken[block] + write];
  }
  return [sender, receiver];
}

const secondsOf = (time) => (Date.parse(time) * 1000 - T0) / 1e6;

/** Each anomaly as it last stood, with its times in seconds. */
export const lastOf = (anomalies) =>
  [...new Map(anomalies.map((anomaly) => [anomaly.id, anomaly])).values()].map(anomalyJson).map((anomaly) => ({
    ...anomaly,
    ...Object.fromEntries(['from', 'to', 'raisedAt'].map((key) => [key, secondsOf(anomaly[key])])),
  }));

/** Runs logs as `analyze` does. With `restartAt`, the engine is saved and restored at each of those seconds. */
export async function analyzed(logs, { restartAt = [], ...settings } = {}) {
  const { seen, output } = recordingOutput();
  const stages = [];
  Object.assign(output, {
    stage: (totals) => stages.push(totals),
    span: undefined,
    rollup: undefined,
    busy: undefined,
  });
  let engine = new Engine({ ...DEFAULT_SETTINGS, ...settings }, output);
  const inputs = logs.map(async function* (events, i) {
    yield batchOf(events, `log ${i}`);
  });
  for await (const record of replay(inputs.map((batches) => ({ batches })))) {
    engine.push(record);
    if (record.kind === 'tick' && restartAt.includes((record.now - T0) / 1e6))
      engine = Engine.restore(
        (await decodeCheckpoint(encodeCheckpoint({ engine: engine.save(), seen: [] }))).engine,
        output,
      );
  }
  engine.push({ kind: 'drain' });
  return { ...seen, stages, found: lastOf(seen.anomalies) };
}

export const foundIn = async (events, settings) => (await analyzed([events], settings)).found;
