// The detectors that plug-ins add. Each runs beside a series' own, and raises anomalies under its own name.
import { MINUTE } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';
import { anomalyId, type Anomaly } from './anomaly.js';
import type { Detector } from './detector.js';
import { advance, departureOf, type Episode } from './episode.js';
import { hasFigure, type JudgedMetric, type Sample } from './sample.js';
import type { Judgement } from './series-judge.js';

const SILENCE = 5 * MINUTE;

/** One window of one series. */
export interface Observation
  extends Pick<SeriesInfo, 'activity' | 'host' | 'prog'>, Pick<Sample, 'from' | 'to' | 'spans' | 'errors'> {
  readonly metric: JudgedMetric;
  readonly value: number;
  /** By the series' own baseline; undefined while that learns. */
  readonly expected: number | undefined;
}

export type AddedDetector = Detector<Observation, unknown>;

interface Watch {
  readonly name: string;
  readonly key: string;
  readonly state: unknown;
  episode?: Episode;
  anomaly?: Anomaly;
  judgedAt: number;
}

export type AddedState = Map<string, Watch>;

export class AddedJudges {
  state: AddedState = new Map();

  constructor(
    private readonly detectors: readonly AddedDetector[],
    private readonly report: (anomaly: Anomaly) => void,
  ) {}

  judge(series: SeriesInfo, sample: Sample, { metric, verdict }: Judgement, knownAt: number, now: number): void {
    const { from, to, amount, per, spans, errors } = sample;
    for (const detector of hasFigure(sample) ? this.detectors : []) {
      const [{ name }, { key, activity, host, prog }, value] = [detector, series, amount / per];
      const watch = this.state.get(`${name} ${key}`) ?? { name, key, state: detector.start(), judgedAt: now };
      this.state.set(`${name} ${key}`, Object.assign(watch, { judgedAt: now }));
      const expected = verdict?.baseline.expected;
      const flagged =
        detector.weigh(watch.state, { activity, host, prog, from, to, spans, errors, metric, value, expected }) >= 1;
      const step = {
        from,
        to,
        amount,
        per,
        expected: expected ?? value,
        agreed: [name],
        flagged,
        raise: flagged,
        suspect: false,
      };
      watch.episode = advance(watch.episode, { ...step, weight: flagged ? Infinity : 1 });
      const departure = departureOf(watch.episode, 'outlier', metric);
      if (!departure) this.end(watch, knownAt);
      else if (departure.to !== watch.anomaly?.to) {
        const { id = anomalyId({ ...series, key: `${name} ${key}` }, departure, knownAt), raisedAt = knownAt } =
          watch.anomaly ?? {};
        this.report((watch.anomaly = { ...departure, id, series, detector: name, raisedAt, endedAt: undefined }));
      }
    }
  }

  tick(now: number): void {
    for (const watch of this.state.values()) {
      const { anomaly, judgedAt } = watch;
      if (anomaly && now - judgedAt > Math.max(SILENCE, 10 * anomaly.series.window))
        this.end(watch, anomaly.to + SILENCE);
    }
  }

  /** Also forgets what belongs to detectors that are gone. */
  forget(seriesKeys: readonly string[]): void {
    const keys = new Set(seriesKeys);
    for (const [name, watch] of this.state) {
      if (!keys.has(watch.key) && this.detectors.some((detector) => detector.name === watch.name)) continue;
      this.end(watch, watch.anomaly?.to ?? 0);
      this.state.delete(name);
    }
  }

  /** A state that is not plain data is left out, and begins anew after a restart. */
  save(): AddedState {
    const isPlain = ([, { state }]: [string, Watch]): boolean => {
      try {
        return structuredClone([state]).length > 0;
      } catch {
        return false;
      }
    };
    return new Map([...this.state].filter(isPlain));
  }

  private end(watch: Watch, endedAt: number): void {
    if (watch.anomaly) this.report({ ...watch.anomaly, endedAt });
    watch.anomaly = watch.episode = undefined;
  }
}
