import { createHash } from 'node:crypto';

/** Numbers that depend only on the seed and the purpose, so that drawing more for one purpose changes no other. */
export class Random {
  private draws = 0;

  constructor(
    private readonly seed: number,
    private readonly purpose: string,
  ) {}

  /** A whole number, either end included. */
  between([least, most]: Range): number {
    const hash = createHash('sha256').update(`${this.seed} ${this.purpose} ${this.draws++}`).digest();
    return least + (hash.readUInt32LE() % (most - least + 1));
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    const left = [...items];
    return items.map(() => left.splice(this.between([0, left.length - 1]), 1)[0]);
  }
}

export type Range = readonly [least: number, most: number];
