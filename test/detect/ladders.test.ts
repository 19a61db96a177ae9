import { randomFrom } from '../support/detection.js';
import { repeat } from '../support/events.js';
import { checked, fired, merged, startLive, work } from '../support/rules.js';

const FORMS = [
  (n) => `when: rate < ${n}`,
  (n) => `expect: rate >= ${n} or errors > 0, for: 3s`,
  (n) => `when: rate < ${n / 100} * expected, atLeast: 2 of 5`,
  (n) => `when: not (${n} - rate < 0) and count > 0`,
  (n) => `when: rate == ${n}`,
  (n) => `when: abs(rate - ${n}) < 5`,
];

test.each([1, 2])('rules that differ in a threshold give live what each gives on a file (seed %d)', async (seed) => {
  const rules = FORMS.flatMap((form, i) =>
    [50, 90, 30, 70, 10].map((n) => `{ name: r${i}-${n}, ${form(n)}, clearAfter: 2s }`),
  );
  const yaml = `train: 20\nrules: [${rules.join()}]`;
  const { uniform } = randomFrom(seed);
  const rateAt = (i) => (i < 30 || i > 250 || uniform() < 0.7 ? 100 : 10 * Math.floor(uniform() * 10));
  const rates = { a: repeat(300, rateAt), b: repeat(300, rateAt) };
  const events = merged(...['a', 'b'].map((host) => work(300, (i) => rates[host][i], { host })));
  const sorted = (alerts) =>
    fired(alerts)
      .map(({ rule, host, state, from, at }) => `${rule} ${host} ${from} ${state} ${at}`)
      .sort();
  const onFile = sorted((await checked(yaml, events)).alerts);
  expect(new Set(onFile.map((line) => line.split('-')[0])).size).toBe(FORMS.length);
  expect(sorted(startLive(yaml).until(300, events).alerts)).toEqual(onFile);
});
