import type { Condition } from '../../events/expression/compile.js';
import type { Truth } from '../../events/expression/terms.js';
import { plainValue } from './evidence.js';

/** How much a rule has had to go on since it was set up. */
export interface Coverage {
  readonly judged: number;
  readonly unknown: number;
  /** Windows with fewer spans than its `minCount`. */
  readonly small: number;
  /** Spans that stood for others, which only a summary tells of. */
  readonly samples?: number;
  /** The names that had no value the first time that it could not tell. */
  readonly missing: readonly string[];
}

export class Tally<Subject> implements Coverage {
  judged = 0;
  unknown = 0;
  small = 0;
  samples = 0;
  missing: string[] = [];

  constructor(private readonly condition: Condition<Subject>) {}

  count(truth: Truth, subject: Subject): Truth {
    if (truth !== undefined) this.judged++;
    else if (this.unknown++ === 0) this.noteMissing(subject);
    return truth;
  }

  tooFew(): undefined {
    this.small++;
  }

  private noteMissing(subject: Subject): void {
    this.missing = [...this.condition.reads]
      .filter(([, term]) => plainValue(term, subject) === null)
      .map(([name]) => name);
  }
}
