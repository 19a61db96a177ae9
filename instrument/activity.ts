import type { Readable, Writable } from 'node:stream';
import { causeOf } from '../events/errors.js';
import type { Activity, Amount, Started, Timed } from './api.js';
import type { Channel } from './channel.js';
import type { Recorder } from './recorder.js';
import type { Site } from './site.js';
import type { Spans } from './spans.js';
import { timeReads, timeWrites } from './streams.js';
import { textOf } from './values.js';

const NOT_STARTED = 0 as Started;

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
      return fail(error);
    }
    const later = typeof (result as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';
    // A new promise, so that a rejection that nobody handles is still reported.
    return (later ? Promise.resolve(result).then(succeed, fail) : succeed(result as Awaited<Result>)) as Timed<Result>;
  }

  reads<Stream extends object>(stream: Stream): Stream {
    this.attach(() => timeReads(this, stream as unknown as Readable));
    return stream;
  }

  writes<Stream extends object>(stream: Stream): Stream {
    this.attach(() => timeWrites(this, stream as unknown as Writable));
    return stream;
  }

  private attach(wrap: () => void): void {
    try {
      wrap();
    } catch {
      this.recorder.complain(`${this.channel.name} was given something other than a Node stream, which is not timed`);
    }
  }

  private measure<Result>(valueOf: (result: Result) => Amount | undefined, result: Result): Amount | undefined {
    try {
      return valueOf(result);
    } catch (error) {
      this.recorder.complain(`the value of ${this.channel.name} could not be worked out: ${causeOf(error)}`);
      return undefined;
    }
  }
}
