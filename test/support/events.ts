import { once } from 'node:events';
import { connect } from 'node:net';
import { timeOfChange } from '../../alert/alerts.js';
import { BatchBuilder } from '../../events/batch-builder.js';
import { FrameScanner } from '../../events/frame-scanner.js';
import { FrameWriter, WireScope, WireShape, WireType } from '../../events/frame-writer.js';
import { FrameKind, newStreamId, sealFrame } from '../../events/frame.js';
import { typeOfValue } from '../../events/model.js';
import { formatTime } from '../../events/time.js';
import { LogFile } from '../../ingest/log-file.js';
import { SeenFrames } from '../../ingest/seen-frames.js';
import { Engine } from '../../pipeline/engine.js';
import { DEFAULT_SETTINGS } from '../../pipeline/settings.js';

export const T0 = Date.UTC(2026, 2, 2, 10) * 1000;
export const at = (seconds) => T0 + Math.round(seconds * 1e6);

/** A test's event is `{ time, name, host?, ...fields }`. */
export const event = (seconds, name, fields = {}) => ({ time: at(seconds), name, ...fields });

export const span = (from, to, name, fields = {}, endFields = {}) => [
  event(from, `${name}.start`, fields),
  event(to, `${name}.end`, { ...fields, ...endFields }),
];

/** One span a second, at the rate given for that second. */
export const spansAtRates = (rates, name = 'io', fields = {}) =>
  rates.flatMap((rate, i) => span(i + 0.125, i + 0.625, name, fields, { bytes: rate / 2 }));

export const reading = (seconds, kind, value, fields = {}) =>
  event(seconds, 'm', { 'gl.kind': kind, value, ...fields });

export const repeat = (count, make) =>
  Array.from({ length: count }, (_, i) => (typeof make === 'function' ? make(i) : make));

export function batchOf(events, stream = 's') {
  const builder = new BatchBuilder(stream);
  for (const { time, name, host = 'h', ...fields } of events) {
    builder.add({ time, name, host, level: 'info', prog: '', fields: new Map(Object.entries(fields)) });
  }
  return builder.take();
}

export const rowsOf = (events, stream) => ({ batch: batchOf(events, stream), from: 0, to: events.length });

export function eventsOf(batch) {
  return [...batch.times.subarray(0, batch.length)].map((time, row) => {
    const { shape, host } = batch.typeOf(row);
    return { time, name: shape.name, level: shape.level, host, ...Object.fromEntries(batch.fields(row)) };
  });
}

export const textOf = (events) =>
  events
    .map(
      ({ time, name, ...fields }) =>
        [`ts=${formatTime(time)}`, `event=${name}`, ...Object.entries(fields).map((pair) => pair.join('='))].join(' ') +
        '\n',
    )
    .join('');

export function framesOf(events, { stream = newStreamId(), host = 'h', eventsAFrame = Infinity } = {}) {
  const frames = [];
  const writer = new FrameWriter(host, (frame) =>
    frames.push(sealFrame(Buffer.from(frame), FrameKind.events, stream, frames.length)),
  );
  const scope = new WireScope(new Map());
  for (const { time, name, ...fields } of events) {
    const declared = Object.entries(fields).map(([name, value]) => ({ name, type: typeOfValue(value) }));
    const shape = new WireShape({ name, level: 'info', constants: new Map(), fields: declared });
    writer.write(new WireType(shape, scope), time, Object.values(fields));
    if (writer.events >= eventsAFrame) writer.flush();
  }
  writer.flush();
  return frames;
}

/** Sends bytes to a collector, and returns the acknowledgements that came before it hung up. */
export async function sendFrames(port, frames) {
  return (await exchange(port, frames)).filter(({ kind }) => kind === FrameKind.ack);
}

/** The same, returning every frame of the answer. */
export async function exchange(port, frames) {
  const socket = connect(port, '127.0.0.1');
  const [scanner, acks] = [new FrameScanner(), []];
  socket.on('data', (chunk) => acks.push(...scanner.push(chunk))).end(Buffer.concat(frames));
  await once(socket, 'close');
  return acks;
}

export async function readLog(path, options) {
  const log = new LogFile(path, new SeenFrames(), options);
  const events = [];
  for await (const batch of log.batches()) for (const event of eventsOf(batch)) events.push(event);
  return { ...log.report, events };
}

export function recordingOutput() {
  const seen = {
    spans: [],
    readings: [],
    windows: [],
    minutes: [],
    busy: [],
    anomalies: [],
    alerts: [],
    notifications: [],
    oddities: {},
  };
  const output = {
    span: (span) => seen.spans.push(span),
    reading: (reading) => seen.readings.push(reading),
    rollup: (series, start, summary) => seen.minutes.push({ series, start, summary }),
    busy: (busy) => seen.busy.push(busy),
    window: (window) => seen.windows.push(window),
    anomaly: (anomaly) => seen.anomalies.push(anomaly),
    alert: ({ alert, change }) =>
      change === 'update' || seen.alerts.push({ ...alert, at: timeOfChange({ alert, change }) }),
    notification: (notification) => seen.notifications.push(notification),
    oddity: (kind, count) => (seen.oddities[kind] = (seen.oddities[kind] ?? 0) + count),
  };
  return { seen, output };
}

export function startEngine(settings = {}) {
  const { seen, output } = recordingOutput();
  const engine = new Engine({ ...DEFAULT_SETTINGS, ...settings }, output);
  return {
    ...seen,
    engine,
    send: (events, stream) => engine.push({ kind: 'events', rows: rowsOf(events, stream) }),
    tick: (seconds, presence = {}) => engine.push({ kind: 'tick', now: at(seconds), presence }),
    drain: () => engine.push({ kind: 'drain' }),
  };
}

export function runEngine(events, settings) {
  const run = startEngine(settings);
  run.send(events);
  run.drain();
  return run;
}
