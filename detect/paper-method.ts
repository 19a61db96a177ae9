import { advance, departureOf, type Departure, type Episode } from './episode.js';
import type { Context, Method, WindowVerdict } from './method.js';
import type { Panel } from './panel.js';
import type { JudgedMetric, Sample } from './sample.js';

export interface PaperMethodState {
  lastTo: number;
  episode: Episode | undefined;
}

/** One of the eight decides: its first flag raises an anomaly, whichever way it points. */
export class PaperMethod implements Method {
  constructor(
    private readonly metric: JudgedMetric,
    private readonly window: number,
    private readonly panel: Panel,
    private readonly state: PaperMethodState = { lastTo: NaN, episode: undefined },
  ) {}

  get learned(): number {
    return this.panel.learned;
  }

  get departures(): (Departure | undefined)[] {
    const { episode } = this.state;
    const gain = episode ? episode.amount - episode.expected : 0;
    const isSlow = this.metric === 'rate' ? gain < 0 : this.metric === 'duration' && gain > 0;
    return [departureOf(episode, isSlow ? 'slowdown' : 'outlier', this.metric)];
  }

  judge({ from, to, amount, per }: Sample, { panel }: Context): WindowVerdict | undefined {
    if (!panel?.chosen) return undefined;
    const { state } = this;
    const {
      flaggedBy,
      chosen: { baseline, flagged },
    } = panel;
    // Spans may reach back over earlier windows, and that time must not count twice.
    const windows = (to - (to > state.lastTo ? Math.max(from, state.lastTo) : from)) / this.window;
    state.lastTo = to;
    const [{ expected }, weight] = [baseline, flagged ? Infinity : windows];
    state.episode = advance(state.episode, {
      from,
      to,
      amount,
      per,
      expected,
      agreed: flaggedBy,
      flagged,
      raise: flagged,
      suspect: false,
      weight,
    });
    return { baseline, flagged, flaggedBy };
  }

  calmDown(): void {
    this.state.episode = undefined;
  }

  save(): PaperMethodState {
    return this.state;
  }
}
