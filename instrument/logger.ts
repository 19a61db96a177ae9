import { DEFAULT_VALUE_FIELD, LEVELS, ownFieldName, type Level } from '../events/model.js';
import { TimedActivity } from './activity.js';
import type {
  Activity,
  ActivityOptions,
  Counter,
  CounterOptions,
  Declaration,
  DeclaredEvent,
  Fields,
  Gauge,
  GaugeOptions,
  Logger,
} from './api.js';
import { declareEvent } from './declared-event.js';
import { Metrics, WindowCounter, WindowGauge, type MetricSpec } from './metrics.js';
import { writeUndeclared } from './point-events.js';
import type { Recorder } from './recorder.js';
import { Scope } from './scope.js';
import { SpanEvents } from './span-events.js';
import { Site } from './site.js';
import { Spans } from './spans.js';
import { amountOf, nameOf } from './values.js';

const MAX_KNOWN_ACTIVITIES = 4096;
const MAX_KNOWN_VARIANTS = 8;
const [TRACE, DEBUG, INFO, WARN, ERROR, FATAL] = LEVELS.keys();

interface Spec extends MetricSpec {
  readonly value: string;
  readonly threshold: number;
  readonly discrete?: boolean;
}

/** What a logger shares with its children. */
export class Family {
  readonly spans: Spans;
  readonly metrics: Metrics;
  private readonly activities = new Map<string, SpanEvents[]>();

  constructor(
    readonly recorder: Recorder,
    readonly close: () => Promise<void>,
  ) {
    // Metrics first: their callbacks may start spans, which the window's summaries must then include.
    this.metrics = new Metrics(recorder);
    this.spans = new Spans(recorder);
  }

  /** Writes out all that is held. Spans that are still open count as unfinished, and later calls do nothing. */
  stop(): void {
    if (this.recorder.closed) return;
    this.spans.abandonAll();
    this.recorder.close();
  }

  /** Reads the options that activities, events, gauges and counters have between them. */
  read(options: (ActivityOptions & GaugeOptions) | undefined): Spec {
    try {
      const { level = 'info', value = DEFAULT_VALUE_FIELD, unit, read, threshold, discrete } = options ?? {};
      const spec = {
        level,
        value: ownFieldName(nameOf(value)),
        unit: unit ? nameOf(unit) : undefined,
        read,
        threshold: amountOf(threshold),
        discrete: discrete === true,
      };
      if (LEVELS.includes(level)) return spec;
      this.recorder.complain(`the level ${nameOf(level)} is not one of ${LEVELS.join(', ')}; info is used`);
      return { ...spec, level: 'info' };
    } catch {
      return this.read(undefined);
    }
  }

  /** Each child asks for the same few, so finding one builds no string. */
  eventsOf(name: string, options: ActivityOptions | undefined): SpanEvents {
    const { level, value, unit } = this.read(options);
    const known = this.activities.get(name) ?? [];
    let events = known.find((one) => one.level === level && one.valueField === value && one.unit === unit);
    if (!events) {
      if (this.activities.size >= MAX_KNOWN_ACTIVITIES) this.activities.clear();
      events = new SpanEvents(this.recorder.channel(name, level), name, level, value, unit);
      this.activities.set(name, [events, ...known.slice(0, MAX_KNOWN_VARIANTS)]);
    }
    return events;
  }
}

export class ScopedLogger implements Logger {
  constructor(
    private readonly family: Family,
    private readonly scope: Scope,
  ) {}

  child(fields: Fields): Logger {
    return new ScopedLogger(this.family, new Scope(fields, this.scope, this.family.recorder.complain));
  }

  activity(name: string, options?: ActivityOptions): Activity {
    const { family } = this;
    return new TimedActivity(
      family.recorder,
      family.spans,
      new Site(family.eventsOf(nameOf(name), options), this.scope),
    );
  }

  event<const Declared extends Declaration>(
    name: string,
    fields: Declared,
    options?: { level?: Level },
  ): DeclaredEvent<Declared> {
    return {
      write: declareEvent(this.family.recorder, this.scope, nameOf(name), this.family.read(options).level, fields),
    };
  }

  gauge(name: string, options?: GaugeOptions): Gauge {
    const spec = this.family.read(options);
    return new WindowGauge(this.family.metrics, this.scope, nameOf(name), spec, spec.threshold, spec.discrete === true);
  }

  counter(name: string, options?: CounterOptions): Counter {
    return new WindowCounter(this.family.metrics, this.scope, nameOf(name), this.family.read(options));
  }

  trace(name: string, fields?: Fields): void {
    if (this.family.recorder.mayRecord(TRACE)) writeUndeclared(this.family.recorder, this.scope, 'trace', name, fields);
  }

  debug(name: string, fields?: Fields): void {
    if (this.family.recorder.mayRecord(DEBUG)) writeUndeclared(this.family.recorder, this.scope, 'debug', name, fields);
  }

  info(name: string, fields?: Fields): void {
    if (this.family.recorder.mayRecord(INFO)) writeUndeclared(this.family.recorder, this.scope, 'info', name, fields);
  }

  warn(name: string, fields?: Fields): void {
    if (this.family.recorder.mayRecord(WARN)) writeUndeclared(this.family.recorder, this.scope, 'warn', name, fields);
  }

  error(name: string, fields?: Fields): void {
    if (this.family.recorder.mayRecord(ERROR)) writeUndeclared(this.family.recorder, this.scope, 'error', name, fields);
  }

  fatal(name: string, fields?: Fields): void {
    if (this.family.recorder.mayRecord(FATAL)) writeUndeclared(this.family.recorder, this.scope, 'fatal', name, fields);
  }

  close(): Promise<void> {
    return this.family.close();
  }
}
