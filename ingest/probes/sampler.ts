import { hostname } from 'node:os';
import type { ParsedEvent } from '../../events/batch-builder.js';
import { causeOf } from '../../events/errors.js';
import { RESERVED, type Value } from '../../events/model.js';
import { MILLISECOND, wallClock } from '../../events/time.js';
import type { Intake } from '../live/intake.js';
import { Outlet } from '../live/outlet.js';
import { faultInFrame } from '../reading.js';
import type { Probe } from './probe.js';

/** Asks the probes at an interval. One that fails is disabled, and one that is slow misses its turns. */
export class Sampler {
  readonly failures: string[] = [];
  private readonly idle: Set<Probe>;
  private readonly outlet: Outlet;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly intake: Intake,
    probes: readonly Probe[],
    every: number,
  ) {
    [this.idle, this.outlet] = [new Set(probes), new Outlet(intake, 'probes')];
    const sampleAll = (): void => [...this.idle].forEach((probe) => intake.store.congested || void this.sample(probe));
    this.timer = setInterval(sampleAll, Math.min(every / MILLISECOND, 2 ** 30)).unref();
    sampleAll();
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.outlet.close();
  }

  private async sample(probe: Probe): Promise<void> {
    this.idle.delete(probe);
    try {
      const figures = (await probe.sample()).filter(({ value }) => Number.isFinite(value));
      const events = figures.map(({ name, value, kind = 'gauge', unit = '' }): ParsedEvent => {
        const fields = new Map<string, Value>([
          [RESERVED.kind, String(kind)],
          [RESERVED.unit, String(unit)],
          ['value', value],
        ]);
        return { time: wallClock(), name: String(name), level: 'info', host: hostname(), prog: '', fields };
      });
      if (this.timer) void this.outlet.write(events.filter((event) => !faultInFrame(event)));
      this.idle.add(probe);
    } catch (error) {
      this.failures.push(`the probe ${probe.name} is disabled, since it threw: ${causeOf(error)}`);
      this.intake.warn(this.failures[this.failures.length - 1]);
    }
  }
}
