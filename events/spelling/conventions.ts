import type { Zone } from '../zone.js';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;
export const DURATION_UNITS = ['s', 'ms', 'us', 'ns'] as const;

/** What the user says of how a log spells its times and numbers. */
export interface Conventions {
  readonly tz?: Zone;
  readonly year?: number;
  readonly dates?: (typeof DATE_ORDERS)[number];
  readonly decimal?: (typeof DECIMAL_MARKS)[number];
  readonly durations?: (typeof DURATION_UNITS)[number];
}

/** Is told of each guess that is made on the user's behalf. */
export type Assume = (assumption: string) => void;

/** Thrown for text that can be read in two ways. A later line may settle it. */
export class Doubt extends Error {
  constructor(
    message: string,
    readonly isSettled: () => boolean,
    /** Set if one way is so much the likelier that it may be taken, and said so. */
    readonly guess?: () => void,
  ) {
    super(message);
  }
}
