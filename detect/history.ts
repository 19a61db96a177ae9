import { mean, sumNthPowerDeviations } from 'simple-statistics';

const [LENGTH, OLDEST, MEAN, SQUARES, VALUES] = [0, 1, 2, 3, 4];

/**
 * The latest values up to a bound, with their mean and spread kept current. It holds none of that itself, but works on
 * its own stretch of the `memory` that it is given, which starts as zeros: a series then costs one array, and no objects.
 */
export class History {
  /** Where its stretch ends. */
  readonly end: number;

  /** Without `keepsValues` it has only the mean and the spread, and must not be filled past its bound. */
  constructor(
    private readonly at: number,
    private readonly bound: number,
    private readonly keepsValues: boolean,
  ) {
    this.end = at + VALUES + (keepsValues ? bound : 0);
  }

  length(memory: Float64Array): number {
    return memory[this.at + LENGTH];
  }

  mean(memory: Float64Array): number {
    return memory[this.at + MEAN];
  }

  sampleDeviation(memory: Float64Array): number {
    return Math.sqrt(Math.max(0, memory[this.at + SQUARES]) / (this.length(memory) - 1));
  }

  values(memory: Float64Array): number[] {
    return Array.from(memory.subarray(this.at + VALUES, this.at + VALUES + this.length(memory)));
  }

  /** -1 if fewer than `enough` of the values are at or below this one, 1 if fewer are at or above it, and else 0. */
  tailOf(memory: Float64Array, value: number, enough: number): -1 | 0 | 1 {
    const end = this.at + VALUES + this.length(memory);
    let atOrBelow = 0;
    let atOrAbove = 0;
    for (let i = this.at + VALUES; i < end && (atOrBelow < enough || atOrAbove < enough); i++) {
      if (memory[i] <= value) atOrBelow++;
      if (memory[i] >= value) atOrAbove++;
    }
    return atOrBelow < enough ? -1 : atOrAbove < enough ? 1 : 0;
  }

  add(memory: Float64Array, value: number): void {
    const { at, bound } = this;
    const length = this.length(memory);
    const before = this.mean(memory);
    if (length < bound) {
      if (this.keepsValues) memory[at + VALUES + length] = value;
      memory[at + MEAN] += (value - before) / ++memory[at + LENGTH];
      memory[at + SQUARES] += (value - before) * (value - memory[at + MEAN]);
      return;
    }
    const oldest = memory[at + OLDEST];
    const dropped = memory[at + VALUES + oldest];
    const squares = memory[at + SQUARES];
    memory[at + VALUES + oldest] = value;
    memory[at + OLDEST] = (oldest + 1) % bound;
    memory[at + MEAN] += (value - dropped) / bound;
    memory[at + SQUARES] += (value - dropped) * (value - memory[at + MEAN] + dropped - before);
    // Rounding builds up over a lap, and swamps what is left when an outlier drops out.
    if (memory[at + OLDEST] === 0 || memory[at + SQUARES] < squares / 1000) {
      const values = this.values(memory);
      memory[at + MEAN] = mean(values);
      memory[at + SQUARES] = sumNthPowerDeviations(values, 2);
    }
  }
}
