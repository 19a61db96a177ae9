import { MODES, type Activation, type Detail, type SettingsReport } from '../events/detail.js';
import { LEVELS } from '../events/model.js';
import { matchesPattern, settingsFor } from '../events/patterns.js';
import { SECOND } from '../events/time.js';
import type { Destination } from './destination.js';
import type { Layer } from './settings.js';

const DEFAULT_DETAIL: Required<Detail> = { mode: 'summary', level: 'info', sample: 100 };
export const DEFAULT_WINDOW = SECOND;

/**
 * All of a logger's settings at one moment. Later layers outrank earlier ones, and the collector's activations
 * outrank them all. Among activations the most detail wins, so that whoever asked for something gets at least that.
 */
export class Plan {
  constructor(
    private readonly layers: readonly Layer[] = [],
    private readonly activations: readonly Activation[] = [],
  ) {}

  get window(): number {
    const asked = this.activations.flatMap(({ window }) => (window === undefined ? [] : Math.round(window * SECOND)));
    if (asked.length > 0) return Math.min(...asked);
    return this.layers.findLast(({ window }) => window !== undefined)?.window ?? DEFAULT_WINDOW;
  }

  get destination(): Destination | undefined {
    return this.layers.findLast(({ to }) => to !== undefined)?.to;
  }

  /** The index in LEVELS of the lowest level that any name is recorded at; their number if all is off. */
  get lowestLevel(): number {
    const { activities, ...rest } = this.report();
    const on = [rest, ...Object.values(activities)].filter(({ mode }) => mode !== 'off');
    return Math.min(LEVELS.length, ...on.map(({ level }) => LEVELS.indexOf(level)));
  }

  detailFor(name: string): Required<Detail> {
    let own = DEFAULT_DETAIL;
    for (const layer of this.layers) {
      const {
        mode = own.mode,
        level = own.level,
        sample = own.sample,
      } = { ...layer, ...settingsFor(name, layer.activities ?? {}) };
      own = { mode, level, sample };
    }
    const asked = this.activations.filter(({ patterns }) => patterns.some((pattern) => matchesPattern(pattern, name)));
    return {
      mode: MODES.findLast((mode) => asked.some((activation) => activation.mode === mode)) ?? own.mode,
      level: LEVELS.find((level) => asked.some((activation) => activation.level === level)) ?? own.level,
      sample: Math.max(0, ...asked.map(({ sample }) => sample ?? 0)) || own.sample,
    };
  }

  report(): SettingsReport {
    const patterns = [
      ...this.layers.flatMap(({ activities }) => Object.keys(activities ?? {})),
      ...this.activations.flatMap(({ patterns }) => patterns),
    ];
    return {
      ...this.detailFor('*'),
      window: this.window / SECOND,
      activities: Object.fromEntries(
        patterns.filter((pattern) => pattern !== '*').map((pattern) => [pattern, this.detailFor(pattern)]),
      ),
      activations: this.activations.map(({ id }) => id),
    };
  }
}
