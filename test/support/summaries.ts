const flatten = ({ duration, value, ...rest }) => ({
  ...rest,
  ...Object.fromEntries(
    Object.entries({ duration, value }).flatMap(([name, part]) =>
      Object.entries(part).map(([key, figure]) => [`${name}.${key}`, figure]),
    ),
  ),
});

const INEXACT = ['ratioSum', 'duration.squares', 'value.squares'];

/** Counts and integer sums must be equal, and the other figures agree to 1e-9. */
export function expectSameSummary(actual, expected, ignored = []) {
  const [ours, theirs] = [flatten(actual.toData()), flatten(expected.toData())];
  for (const name of INEXACT) expect(Math.abs(ours[name] - theirs[name])).toBeLessThanOrEqual(1e-9 * theirs[name]);
  for (const name of [...INEXACT, ...ignored]) ours[name] = theirs[name] = undefined;
  expect(ours).toEqual(theirs);
}
