export type MomentsData = Pick<Moments, 'count' | 'sum' | 'min' | 'max' | 'squares'>;

/** Count, sum, range and spread of some numbers, in a form that merges. */
export class Moments {
  count = 0;
  sum = 0;
  min = Infinity;
  max = -Infinity;
  /** Squared deviations from the mean. A plain sum of squares would lose the spread of large values. */
  squares = 0;

  add(value: number): void {
    const { count, sum } = this;
    if (count > 0) {
      // Scaled by the count, the distance from the mean is exact for integers.
      const distance = value * count - sum;
      this.squares += (distance * distance) / (count * (count + 1));
    }
    this.count = count + 1;
    this.sum = sum + value;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
  }

  merge(other: MomentsData): void {
    if (other.count === 0) return;
    const total = this.count + other.count;
    if (this.count > 0) {
      // Each mean is taken from its own minimum, where it is small enough to be precise.
      const distance = other.min - this.min + (meanAboveMin(other) - meanAboveMin(this));
      this.squares += (distance * distance * this.count * other.count) / total;
    }
    this.squares += other.squares;
    this.count = total;
    this.sum += other.sum;
    this.min = Math.min(this.min, other.min);
    this.max = Math.max(this.max, other.max);
  }
}

function meanAboveMin({ sum, count, min }: MomentsData): number {
  return (sum - count * min) / count;
}
