import type { AnomalyKind, DetectorSettings } from './detector.js';
import { advance, departureOf, type Departure, type Episode } from './episode.js';
import { GaugeAuto, type GaugeAutoState } from './gauge/auto.js';
import type { Context, Method, WindowVerdict } from './method.js';
import { hasFigure, type JudgedMetric, type Sample } from './sample.js';

export interface GaugeMethodState {
  auto: GaugeAutoState;
  episode: Episode | undefined;
  kind: AnomalyKind;
}

/** `auto` for a gauge's level or a counter's rate. */
export class GaugeMethod implements Method {
  private readonly auto: GaugeAuto;
  private episode: Episode | undefined;
  private kind: AnomalyKind;

  constructor(
    private readonly metric: JudgedMetric,
    settings: DetectorSettings,
    saved?: GaugeMethodState,
  ) {
    this.auto = new GaugeAuto(settings, saved?.auto);
    this.episode = saved?.episode;
    this.kind = saved?.kind ?? 'outlier';
  }

  get learned(): number {
    return this.auto.learned;
  }

  get departures(): (Departure | undefined)[] {
    return [departureOf(this.episode, this.kind, this.metric)];
  }

  judge(sample: Sample, { settings, learns, panel }: Context): WindowVerdict | undefined {
    const { from, to, amount, per } = sample;
    const verdict = hasFigure(sample)
      ? this.auto.judge(from, amount / per, settings, learns || this.learned < 1)
      : undefined;
    if (!verdict) return undefined;
    const { baseline, raise } = verdict;
    const [flagged, flaggedBy] = [verdict.flagged || raise, panel?.flaggedBy ?? []];
    if (raise ? !this.episode?.raised : flagged && verdict.kind === 'shift') this.kind = verdict.kind;
    if (flagged || this.episode) {
      const [{ expected }, agreed, weight] = [baseline, verdict.agreed.concat(flaggedBy), flagged ? Infinity : 1];
      this.episode = advance(this.episode, {
        from,
        to,
        amount,
        per,
        expected,
        agreed,
        flagged,
        raise,
        suspect: false,
        weight,
      });
    }
    return { baseline, flagged, flaggedBy };
  }

  calmDown(): void {
    this.episode = undefined;
  }

  save(): GaugeMethodState {
    return { auto: this.auto.save(), episode: this.episode, kind: this.kind };
  }
}
