import { hostname } from 'node:os';
import type { ParsedEvent } from '../../events/batch-builder.js';
import { causeOf } from '../../events/errors.js';
import { RESERVED, type Value } from '../../events/model.js';
import { MILLISECOND, wallClock } from '../../events/time.js';
import type { Intake } from '../live/intake.js';
import { Outlet } from '../live/outlet.js';
import { faultInFrame } from '../reading.js';
import type { Probe } from './probe.js';

const SILENT_TURNS = 5;

const isListOfObjects = (given: unknown): boolean =>
  Array.isArray(given) && given.every((one) => typeof one === 'object' && one !== null);

const silenceOf = ({ name }: Probe): string =>
  `the probe ${name} has not answered for ${SILENT_TURNS} turns or more, and is not asked again until it does`;

/** Asks the probes at an interval. One that fails is disabled, and one that is slow misses its turns. */
export class Sampler {
  private readonly disabled: string[] = [];
  /** For each that has been asked and has not answered, the turns that it has missed. */
  private readonly missed = new Map<Probe, number>();
  private readonly idle: Set<Probe>;
  private readonly outlet: Outlet;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly intake: Intake,
    probes: readonly Probe[],
    every: number,
  ) {
    [this.idle, this.outlet] = [new Set(probes), new Outlet(intake, 'probes')];
    const sampleAll = (): void => {
      for (const [probe, turns] of this.missed) {
        this.missed.set(probe, turns + 1);
        if (turns + 1 === SILENT_TURNS) intake.warn(silenceOf(probe));
      }
      if (!intake.store.congested) for (const probe of [...this.idle]) void this.sample(probe);
    };
    this.timer = setInterval(sampleAll, Math.min(every / MILLISECOND, 2 ** 30)).unref();
    sampleAll();
  }

  get failures(): string[] {
    return [
      ...this.disabled,
      ...[...this.missed].flatMap(([probe, turns]) => (turns < SILENT_TURNS ? [] : silenceOf(probe))),
    ];
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.outlet.close();
  }

  private disable({ name }: Probe, cause: string): void {
    this.disabled.push(`the probe ${name} is disabled, since ${cause}`);
    this.intake.warn(this.disabled[this.disabled.length - 1]);
  }

  private async sample(probe: Probe): Promise<void> {
    this.idle.delete(probe);
    this.missed.set(probe, 0);
    try {
      const given = await probe.sample();
      if (!isListOfObjects(given)) return this.disable(probe, 'its sample gave no list of { name, value }');
      const figures = given.filter(({ value }) => Number.isFinite(value));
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
      this.disable(probe, `it threw: ${causeOf(error)}`);
    } finally {
      this.missed.delete(probe);
    }
  }
}
