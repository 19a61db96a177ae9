import { MILLISECOND } from '../../events/time.js';

/** All that is in this folder is for the page, whose times are milliseconds since the epoch. */
export interface Range {
  readonly from: number;
  readonly to: number;
}

export const microsOf = ({ from, to }: Range): [from: number, to: number] => [
  Math.floor(from * MILLISECOND),
  Math.ceil(to * MILLISECOND),
];
