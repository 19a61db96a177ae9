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
const [TRACE, DEBUG, INFO, WARN, ERROR, FATAL] = LEVELS.keys();

/** What a logger shares with its children. */
export class Family {
  readonly spans: Spans;
  readonly metrics: Metrics;
  private readonly activities = new Map<string, SpanEvents>();

  constructor(
    readonly recorder: Recorder,
    readonly close: () => Promise<void>,
  ) {
    // Metrics first: their callbacks may start spans, which the window's summaries must then include.
    this.metrics = new Metrics(recorder);
    this.spans = new Spans(recorder);
  }

  levelOf(options: { level?: Level } | undefined): Level {
    const level = options?.level ?? 'info';
    if (LEVELS.includes(level)) return level;
    this.recorder.complain(`the level ${nameOf(level)} is not one of ${LEVELS.join(', ')}; info is used`);
    return 'info';
  }

  specOf(name: string, options: CounterOptions | undefined): MetricSpec {
    const unit = options?.unit ? nameOf(options.unit) : undefined;
    return { name: nameOf(name), level: this.levelOf(options), unit, read: options?.read };
  }

  eventsOf(name: string, options: ActivityOptions | undefined): SpanEvents {
    const level = this.levelOf(options);
    const value = ownFieldName(nameOf(options?.value ?? DEFAULT_VALUE_FIELD));
    const unit = options?.unit ? nameOf(options.unit) : undefined;
    const key = `${name}\n${level}\n${value}\n${unit}\n`;
    let events = this.activities.get(key);
    if (!events) {
      if (this.activities.size >= MAX_KNOWN_ACTIVITIES) this.activities.clear();
      this.activities.set(
        key,
        (events = new SpanEvents(key, this.recorder.channel(name, level), name, level, value, unit)),
      );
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
      write: declareEvent(this.family.recorder, this.scope, nameOf(name), this.family.levelOf(options), fields),
    };
  }

  gauge(name: string, options?: GaugeOptions): Gauge {
    return new WindowGauge(
      this.family.metrics,
      this.scope,
      this.family.specOf(name, options),
      amountOf(options?.threshold),
    );
  }

  counter(name: string, options?: CounterOptions): Counter {
    return new WindowCounter(this.family.metrics, this.scope, this.family.specOf(name, options));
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
