import { InputError } from '../errors.js';

/** A mistake at one place in an expression. `at` counts from 0. */
export class ExpressionError extends InputError {
  constructor(
    readonly problem: string,
    readonly text: string,
    readonly at: number,
    place = `column ${at + 1}`,
  ) {
    super(`${place}: ${problem}`);
  }

  /** The same, for a caller that knows where the expression was written. */
  within(place: string): ExpressionError {
    return new ExpressionError(this.problem, this.text, this.at, place);
  }
}
