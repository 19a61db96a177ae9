import { RESERVED, type Level, type ReadingKind, type Value } from '../events/model.js';
import type { Counter, Gauge } from './api.js';
import { FULL, OFF, type Channel } from './channel.js';
import type { Recorder, WindowListener } from './recorder.js';
import type { Scope } from './scope.js';
import { amountOf, textOfThrown } from './values.js';

/** Past this many, changed values are written before their window ends. */
const MAX_CHANGED = 4096;
const MAX_CALLBACKS = 10_000;

export interface MetricSpec {
  readonly level: Level;
  readonly unit: string | undefined;
  readonly read: (() => unknown) | undefined;
}

/** Writes gauges and counters at the ends of windows. It holds on only to those that have changed or have a callback. */
export class Metrics implements WindowListener {
  private readonly changed = new Set<Metric>();
  readonly polled = new Set<Metric>();
  private isPolling = false;

  constructor(readonly recorder: Recorder) {
    recorder.listeners.add(this);
  }

  noteChange(metric: Metric): void {
    const time = this.recorder.now();
    if (this.changed.size >= MAX_CHANGED) this.writeChanged(time);
    this.changed.add(metric);
  }

  closeWindow(time: number): void {
    const stamp = this.recorder.stampFor(time);
    // A callback that ends the process brings it here again, and must not be called a second time.
    if (!this.isPolling) {
      this.isPolling = true;
      for (const metric of this.polled) metric.poll(stamp);
      this.isPolling = false;
    }
    this.writeChanged(stamp);
  }

  private writeChanged(time: number): void {
    for (const metric of this.changed) metric.writeHeld(time);
    this.changed.clear();
  }
}

abstract class Metric {
  protected readonly channel: Channel;
  /** Whether it has a value that is still to be written. */
  protected holding = false;

  constructor(
    protected readonly metrics: Metrics,
    private readonly scope: Scope,
    protected readonly name: string,
    private readonly spec: MetricSpec,
  ) {
    this.channel = metrics.recorder.channel(name, spec.level);
    if (!spec.read) return;
    if (metrics.polled.size < MAX_CALLBACKS) metrics.polled.add(this);
    else
      metrics.recorder.complain(
        `over ${MAX_CALLBACKS} gauges and counters have a callback; close those that are done with`,
      );
  }

  poll(time: number): void {
    if (this.channel.mode === OFF) return;
    const fail = (cause: string): void =>
      this.metrics.recorder.complain(`the callback of ${this.name} failed: ${cause}`);
    try {
      const given = this.spec.read?.();
      // Nobody else will handle its rejection.
      if (given instanceof Promise) given.catch(() => {});
      const value = amountOf(given);
      if (!Number.isNaN(value)) this.sample(value, time);
      else if (given !== undefined && given !== null) fail('it did not return a finite number');
    } catch (error) {
      fail(textOfThrown(error));
    }
  }

  close(): void {
    this.metrics.polled.delete(this);
  }

  abstract writeHeld(time: number): void;
  protected abstract sample(value: number, time: number): void;

  protected isOn(): boolean {
    return this.metrics.recorder.isOn(this.channel);
  }

  protected hold(): void {
    if (!this.holding) this.metrics.noteChange(this);
    this.holding = true;
  }

  protected write(kind: ReadingKind, time: number, fields: Record<string, number>): void {
    const { recorder } = this.metrics;
    const [name, { level, unit }] = [this.name, this.spec];
    const shape = recorder.shape(JSON.stringify([kind, name, level, unit, Object.keys(fields)]), () => ({
      name,
      level,
      constants: new Map<string, Value>([
        [RESERVED.kind, kind],
        ...(unit === undefined ? [] : [[RESERVED.unit, unit] as const]),
      ]),
      fields: Object.keys(fields).map((field) => ({ name: field, type: 'float64' })),
    }));
    if (shape) recorder.write(this.scope.typeOf(shape), time, Object.values(fields));
  }
}

export class WindowGauge extends Metric implements Gauge {
  private value = NaN;
  private above = false;

  constructor(
    metrics: Metrics,
    scope: Scope,
    name: string,
    spec: MetricSpec,
    private readonly threshold: number,
    private readonly discrete: boolean,
  ) {
    super(metrics, scope, name, spec);
  }

  set(given: number | bigint): void {
    const value = amountOf(given);
    if (!this.isOn() || Number.isNaN(value)) return;
    if (this.discrete || !Number.isNaN(this.threshold) || this.channel.mode === FULL) {
      if (this.isNews(value)) this.sample(value, this.metrics.recorder.now());
      return;
    }
    this.hold();
    this.value = value;
  }

  writeHeld(time: number): void {
    if (this.holding) this.sample(this.value, time);
  }

  protected sample(value: number, time: number): void {
    if (!this.isNews(value)) return;
    const { threshold } = this;
    this.holding = false;
    this.above = value > threshold;
    this.value = value;
    // What it last wrote stands until the next crossing, as a discrete value does.
    if (Number.isNaN(threshold)) this.write(this.discrete ? 'discrete' : 'gauge', time, { value });
    else this.write('discrete', time, { value, threshold });
  }

  private isNews(value: number): boolean {
    if (this.discrete && value === this.value) return false;
    return Number.isNaN(this.threshold) || value > this.threshold !== this.above;
  }
}

export class WindowCounter extends Metric implements Counter {
  private total = 0;
  private written: number | undefined;

  add(given: number | bigint = 1): void {
    const amount = amountOf(given);
    if (!(amount >= 0)) return this.metrics.recorder.complain(`${this.name} is a counter, and can only be added to`);
    if (this.isOn()) this.hold();
    // It counts while switched off too, so that the total is right when it is next written.
    this.total += amount;
    this.written ??= 0;
  }

  writeHeld(time: number): void {
    if (this.holding) this.sample(this.total, time);
  }

  protected sample(value: number, time: number): void {
    // A callback's first total is history, not an increase, and one that falls has started again from 0.
    const before = this.written ?? value;
    this.holding = false;
    this.written = this.total = value;
    this.write('counter', time, { value, increase: value < before ? value : value - before });
  }
}
