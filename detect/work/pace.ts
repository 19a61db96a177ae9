/** How one window of spans went, against what was expected. A slowness is the logarithm of a duration. */
export interface Pace {
  readonly time: number;
  /** With the sizes of its spans allowed for. */
  readonly slowness: number;
  /** How much of that is more than expected, and how much that usually strays. */
  readonly excess: number;
  readonly spread: number;
  /** How much a second lost here matters, from 0 to 1: little in a stage that takes little of its transfers' time. */
  readonly stake: number;
  /** The slowness of its transfers on this host, all stages together; NaN if it has no others. */
  readonly overall: number;
  /** The share of the user's time that was lost. It is below 0 for a gain. */
  readonly loss: number;
  // In seconds: the time since the window before, and the time that this one speaks for.
  readonly since: number;
  readonly covered: number;
  /** How much it says of the speed at which most of the work is done, from 0 to 1: a small file says little. */
  readonly weight: number;
}

/** A stage that only uses up time that another spent waiting costs nothing, so the loss is at most that of them all. */
export const lossOf = (excess: number, stake: number, overallExcess: number): number =>
  Math.min((1 - Math.exp(-excess)) * stake, Number.isNaN(overallExcess) ? 1 : 1 - Math.exp(-overallExcess));

export const clamp = (number: number, least: number, most: number): number => Math.min(Math.max(number, least), most);
