/**
 * One finished span, on its way into the sums. Hot paths keep one and fill it anew: a time that is passed as an
 * argument is boxed wherever the call is not inlined.
 */
export class Work {
  start = NaN;
  end = NaN;
  /** NaN if it has none. */
  value = NaN;
  failed = false;
  /** From when its time is still to be counted as busy. */
  busyFrom = NaN;
}
