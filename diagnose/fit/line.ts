// Least squares on columns. It works from the means, since plain sums of squares lose all precision on sizes in bytes.
export interface Line {
  readonly slope: number;
  readonly intercept: number;
}

export interface Fitted extends Line {
  /** Standard errors. With two points there are none. */
  readonly slopeError: number;
  readonly interceptError: number;
  readonly residual: number;
  readonly rSquared: number;
}

/** The slope is NaN if every x is the same. */
export function fitLine(xs: Float64Array, ys: Float64Array, weights?: Float64Array): Fitted {
  const { length } = xs;
  let [total, sumX, sumY] = [0, 0, 0];
  for (let i = 0; i < length; i++) {
    const weight = weights ? weights[i] : 1;
    total += weight;
    sumX += weight * xs[i];
    sumY += weight * ys[i];
  }
  const [meanX, meanY] = [sumX / total, sumY / total];
  let [xx, xy, yy] = [0, 0, 0];
  for (let i = 0; i < length; i++) {
    const weight = weights ? weights[i] : 1;
    xx += weight * (xs[i] - meanX) ** 2;
    xy += weight * (xs[i] - meanX) * (ys[i] - meanY);
    yy += weight * (ys[i] - meanY) ** 2;
  }
  const slope = xx > total * (1e-9 * meanX) ** 2 ? xy / xx : NaN;
  const unexplained = Math.max(0, yy - slope * xy);
  const residual = length > 2 ? Math.sqrt(unexplained / (length - 2)) : NaN;
  return {
    ...{ slope, residual, intercept: meanY - slope * meanX, rSquared: 1 - unexplained / yy },
    slopeError: residual / Math.sqrt(xx),
    interceptError: residual * Math.sqrt(1 / total + meanX ** 2 / xx),
  };
}
