import type { Readable, Writable } from 'node:stream';
import type { Activity, Amount, Started, Timed } from './api.js';
import type { Channel } from './channel.js';
import type { Recorder } from './recorder.js';
import type { Site } from './site.js';
import type { Spans } from './spans.js';
import { timeReads, timeWrites, type Timer } from './streams.js';
import { textOf, textOfThrown } from './values.js';

const NOT_STARTED = 0 as Started;

/** A strict proxy throws when it is asked for what it lacks. */
function isThenable(given: unknown): boolean {
  try {
    return typeof (given as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';
  } catch {
    return false;
  }
}

/** For each stream, who times it under each name. */
type Timers = WeakMap<object, Map<Channel, Timer>>;
const [readTimers, writeTimers]: Timers[] = [new WeakMap(), new WeakMap()];

export class TimedActivity implements Activity {
  private readonly channel: Channel;

  constructor(
    private readonly recorder: Recorder,
    private readonly spans: Spans,
    private readonly site: Site,
  ) {
    this.channel = site.events.channel;
  }

  start(): Started {
    return this.recorder.isOn(this.channel) ? (this.spans.start(this.site) as Started) : NOT_STARTED;
  }

  end(started: Started, value?: Amount): void {
    if (started !== NOT_STARTED) this.spans.end(started, value, undefined);
  }

  fail(started: Started, error: unknown = '', value?: Amount): void {
    if (started !== NOT_STARTED) this.spans.end(started, value, textOf(error));
  }

  abandon(started: Started): void {
    if (started !== NOT_STARTED) this.spans.abandon(started);
  }

  time<Result>(work: () => Result, value?: Amount | ((result: Awaited<Result>) => Amount | undefined)): Timed<Result> {
    const started = this.start();
    const succeed = (result: Awaited<Result>): Awaited<Result> => {
      if (started !== NOT_STARTED) this.end(started, typeof value === 'function' ? this.measure(value, result) : value);
      return result;
    };
    const fail = (error: unknown): never => {
      this.fail(started, error);
      throw error;
    };
    let result: Result;
    try {
      result = work();
    } catch (error) {
      if (typeof work === 'function') return fail(error);
      this.recorder.complain(`${this.channel.name} was given no function to time, so any work had begun already`);
      result = work;
    }
    // A new promise, so that a rejection that nobody handles is still reported.
    return (
      isThenable(result) ? Promise.resolve(result).then(succeed, fail) : succeed(result as Awaited<Result>)
    ) as Timed<Result>;
  }

  reads<Stream extends object>(stream: Stream): Stream {
    this.attach(stream, readTimers, (timer) => timeReads(timer, stream as unknown as Readable));
    return stream;
  }

  writes<Stream extends object>(stream: Stream): Stream {
    this.attach(stream, writeTimers, (timer) => timeWrites(timer, stream as unknown as Writable));
    return stream;
  }

  /** A socket that is kept alive comes again with each transfer. The latest takes over, so that no byte counts twice. */
  private attach(stream: object, all: Timers, wrap: (timer: Timer) => void): void {
    try {
      const timers = all.get(stream) ?? new Map<Channel, Timer>();
      const timer = timers.get(this.channel) ?? { activity: this };
      timer.activity = this;
      if (!timers.has(this.channel)) wrap(timer);
      all.set(stream, timers.set(this.channel, timer));
    } catch {
      this.recorder.complain(`${this.channel.name} was given something other than a Node stream, which is not timed`);
    }
  }

  private measure<Result>(valueOf: (result: Result) => Amount | undefined, result: Result): Amount | undefined {
    try {
      return valueOf(result);
    } catch (error) {
      this.recorder.complain(`the value of ${this.channel.name} could not be worked out: ${textOfThrown(error)}`);
      return undefined;
    }
  }
}
