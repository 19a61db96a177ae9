// Times a stream where it meets its source or destination, so that time spent waiting for the other side of a
// pipe is not counted. The stream itself is changed in place, and keeps its type and its behaviour.
import type { Readable, Writable } from 'node:stream';
import type { Activity, Started } from './api.js';

/** Another activity of the same name may take over, also while a span is open. */
export interface Timer {
  activity: Activity;
}

type Callback = (error?: Error | null) => void;

/** An object counts as one, and anything else by its bytes. */
function sizeOf(chunk: unknown, encoding?: unknown): number {
  if (typeof chunk === 'string')
    return Buffer.byteLength(chunk, Buffer.isEncoding(encoding as string) ? (encoding as BufferEncoding) : undefined);
  return ArrayBuffer.isView(chunk) ? chunk.byteLength : 1;
}

function onClose(timer: Timer, stream: Readable | Writable, open: () => Iterable<Started>): void {
  // Not 'error': listening for that would keep an unhandled one from being thrown.
  stream.once('close', () => {
    for (const started of open()) {
      if (stream.errored) timer.activity.fail(started, stream.errored);
      else timer.activity.abandon(started);
    }
  });
}

/** A span runs from when the stream asks its source for data until the data comes. */
export function timeReads(timer: Timer, stream: Readable): void {
  const [read, push] = [stream._read.bind(stream), stream.push.bind(stream)];
  let started: Started | undefined;
  onClose(timer, stream, () => (started === undefined ? [] : [started]));
  // What it has read already counts towards the total, with no time.
  if (stream.readableLength > 0) timer.activity.end(timer.activity.start(), stream.readableLength);
  stream._read = (size) => {
    started ??= timer.activity.start();
    return read(size);
  };
  stream.push = (chunk: unknown, encoding) => {
    // Data that nobody was waiting for took no time, and the end of the stream has no size.
    if (started !== undefined || chunk !== null)
      timer.activity.end(started ?? timer.activity.start(), chunk === null ? undefined : sizeOf(chunk, encoding));
    started = undefined;
    return push(chunk, encoding);
  };
}

/** A span runs from when the stream hands data to its destination until that has taken it. */
export function timeWrites(timer: Timer, stream: Writable): void {
  const open = new Set<Started>();
  let writing = false;
  const timed = <Result>(size: number, done: Callback | undefined, write: (done?: Callback) => Result): Result => {
    // One way of writing may be built on another, and must not count twice.
    if (writing) return write(done);
    const started = timer.activity.start();
    open.add(started);
    writing = true;
    try {
      return write((error) => {
        open.delete(started);
        if (error) timer.activity.fail(started, error);
        else timer.activity.end(started, size);
        const before = writing;
        writing = false;
        done?.(error);
        writing = before;
      });
    } finally {
      writing = false;
    }
  };
  onClose(timer, stream, () => open);

  if (typeof stream._write !== 'function') return timeCalls(stream, timed);
  const [write, writev] = [stream._write.bind(stream), stream._writev?.bind(stream)];
  stream._write = (chunk, encoding, done) =>
    timed(sizeOf(chunk, encoding), done, (then) => write(chunk, encoding, then as Callback));
  if (!writev) return;
  stream._writev = (chunks, done) => {
    const size = chunks.reduce((sum, { chunk, encoding }) => sum + sizeOf(chunk, encoding), 0);
    timed(size, done, (then) => writev(chunks, then as Callback));
  };
}

type Timed = (size: number, done: Callback | undefined, write: (done?: Callback) => unknown) => unknown;

/** HTTP requests and responses have only the public half of a writable stream. */
function timeCalls(stream: Writable, timed: Timed): void {
  const methods = stream as unknown as Record<'write' | 'end', (...given: unknown[]) => unknown>;
  for (const name of ['write', 'end'] as const) {
    const original = methods[name].bind(stream);
    methods[name] = (...given) => {
      const [chunk, encoding] = given.map((argument) => (typeof argument === 'function' ? undefined : argument));
      if (chunk === undefined || chunk === null) return original(...given);
      const done = given.find((argument) => typeof argument === 'function') as Callback | undefined;
      return timed(sizeOf(chunk, encoding), done, (then) => original(chunk, encoding, then));
    };
  }
}
