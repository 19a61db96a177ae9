import { mean, sumNthPowerDeviations } from 'simple-statistics';

export interface HistoryState {
  values: number[];
  oldest: number;
  mean: number;
  squares: number;
}

/** The latest values up to a bound, with their mean and spread kept current. */
export class History {
  constructor(
    private readonly bound: number,
    readonly state: HistoryState = { values: [], oldest: 0, mean: 0, squares: 0 },
  ) {}

  get values(): readonly number[] {
    return this.state.values;
  }

  get mean(): number {
    return this.state.mean;
  }

  get sampleDeviation(): number {
    return Math.sqrt(Math.max(0, this.state.squares) / (this.values.length - 1));
  }

  add(value: number): void {
    const { state } = this;
    const { values, mean: before } = state;
    if (values.length < this.bound) {
      state.mean += (value - before) / values.push(value);
      state.squares += (value - before) * (value - state.mean);
      return;
    }
    const dropped = values[state.oldest];
    const squares = state.squares;
    values[state.oldest] = value;
    state.oldest = (state.oldest + 1) % values.length;
    state.mean += (value - dropped) / values.length;
    state.squares += (value - dropped) * (value - state.mean + dropped - before);
    // Rounding builds up over a lap, and swamps what is left when an outlier drops out.
    if (state.oldest === 0 || state.squares < squares / 1000) {
      state.mean = mean(values);
      state.squares = sumNthPowerDeviations(values, 2);
    }
  }
}
