import { deserialize, serialize } from 'node:v8';
import { DEFAULT_DETECTOR } from '../../detect/detector.js';
import { GaugeAuto } from '../../detect/gauge/auto.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../events/time.js';
import { repeat } from '../support/events.js';

const MONDAY = Date.UTC(2026, 0, 5) * 1000;
const SEEDS = [1, 2, 3, 4, 5];
const STEPS = [
  ['1 s', SECOND],
  ['5 min', 5 * MINUTE],
  ['1 h', HOUR],
];

function uniform(seed) {
  let state = 1_000_003 * seed;
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}

/** Each has a deviation of about 1. */
const NOISES = {
  normal: (draw) => () => Math.sqrt(-2 * Math.log(draw())) * Math.cos(2 * Math.PI * draw()),
  uniform: (draw) => () => 3.5 * (draw() - 0.5),
  skewed: (draw) => () => -Math.log(draw() * draw() * draw() * draw()) / 2 - 2,
  wandering(draw) {
    const normal = NOISES.normal(draw);
    let last = 0;
    return () => (last = 0.9 * last + 0.44 * normal());
  },
};

function noisy(count, level, seed = 1, kind = 'normal') {
  const noise = NOISES[kind](uniform(seed));
  return repeat(count, (i) => level(i) + 2 * noise());
}

const daily = (step) => (i) => 100 - 40 * Math.cos((2 * Math.PI * i * step) / DAY);
const during = (i, from, length) => i >= from && i < from + length;

function judgeAll(values, { step = MINUTE, pinFrom = Infinity, restartEvery = Infinity, ...chosen } = {}) {
  const settings = { ...DEFAULT_DETECTOR, ...chosen };
  let auto = new GaugeAuto(settings);
  return values.map((value, i) => {
    if (i % restartEvery === 0) auto = new GaugeAuto(settings, deserialize(serialize(auto.save())));
    return auto.judge(MONDAY + i * step, value, settings, i < pinFrom);
  });
}

const where = (verdicts, key) => verdicts.flatMap((verdict, i) => (verdict?.[key] ? i : []));
/** At 1 h, the rows before a fault are weeks of noise, whose stray alarms are tested by themselves. */
const raisedFrom = (first, verdicts) => where(verdicts, 'raise').filter((row) => row >= first);
const raised = (values, options) => where(judgeAll(values, options), 'raise');

/** Three weeks of half hours, with a cycle, a spike, a dip and a shift. */
const HALF_HOURS = { step: 30 * MINUTE };
const EVENTFUL = noisy(
  1000,
  (i) => daily(30 * MINUTE)(i) + (i === 300 ? 200 : 0) - (during(i, 500, 10) ? 50 : 0) + (i >= 800 ? 150 : 0),
);

describe('the same values give the same verdicts', () => {
  test('when the series is cut short', () => {
    expect(judgeAll(EVENTFUL.slice(0, 505), HALF_HOURS)).toEqual(judgeAll(EVENTFUL, HALF_HOURS).slice(0, 505));
  });

  test('across saves and restores', () => {
    expect(judgeAll(EVENTFUL, { ...HALF_HOURS, restartEvery: 7 })).toEqual(judgeAll(EVENTFUL, HALF_HOURS));
  });

  test.each([1000, 1e-6, 7.3])('in a unit %d times as small', (factor) => {
    for (const values of [EVENTFUL, EVENTFUL.map((value) => Math.round(value / 20))]) {
      const [plain, scaled] = [1, factor].map((by) =>
        judgeAll(
          values.map((value) => value * by),
          HALF_HOURS,
        ).map((verdict) => verdict && [verdict.flagged, verdict.raise, verdict.kind, verdict.score.toFixed(4)]),
      );
      expect(plain.some((verdict) => verdict?.[1])).toBe(true);
      expect(scaled).toEqual(plain);
    }
  });
});

test('a restored judge shares nothing with what was saved', () => {
  const auto = new GaugeAuto(DEFAULT_DETECTOR);
  const before = serialize(auto.save());
  const restored = new GaugeAuto(DEFAULT_DETECTOR, auto.save());
  EVENTFUL.forEach((value, i) => restored.judge(i * HOUR, value, DEFAULT_DETECTOR, true));
  expect(serialize(auto.save())).toEqual(before);
  expect(serialize(restored.save()).length).toBeLessThan(16_000);
});

test('it shows its progress, and judges from the 61st value', () => {
  const auto = new GaugeAuto(DEFAULT_DETECTOR);
  const seen = repeat(61, (i) => [auto.learned, auto.judge(i * SECOND, 5, DEFAULT_DETECTOR, true) !== undefined]);
  expect([seen[30], seen[59][1], seen[60]]).toEqual([[0.5, false], false, [1, true]]);
});

describe('odd input', () => {
  const isSound = ({ score, baseline: { expected, low, high } }) =>
    score >= 0 && score <= 1 && Number.isFinite(high - low) && low <= expected && expected <= high;

  test.each([0.1, 0, -7, 1e300])('200 values of %d are no anomaly', (value) => {
    const verdicts = judgeAll(repeat(200, value), { step: HOUR }).slice(60);
    expect(verdicts.filter((verdict) => verdict.flagged || verdict.score !== 0 || !isSound(verdict))).toEqual([]);
  });

  test.each([2, 60])('extreme values give no NaN, trained on %d', (train) => {
    const extremes = [1e300, -1e300, 0, 5e-324, Number.MAX_VALUE, -Number.MAX_VALUE, 1];
    const draw = uniform(1);
    for (const first of extremes) {
      const values = repeat(600, (i) => (i < 100 ? first : extremes[Math.floor(draw() * extremes.length)]));
      const verdicts = judgeAll(values, { step: HOUR, train }).slice(train);
      expect(verdicts.filter((verdict) => !isSound(verdict))).toEqual([]);
    }
  });

  test('one absurd value does not hide a later fault', () => {
    expect(raised(noisy(1500, (i) => (i === 200 ? 1e300 : i === 1400 ? 10 : 100)))).toEqual([200, 1400]);
  });

  test.each([0, -MINUTE, NaN])('a fault is found when time moves by %d', (step) => {
    const values = noisy(300, (i) => (i === 250 ? 10 : 100));
    expect(raised(values, { step })).toEqual([250]);
  });
});

describe.each(STEPS)('at a step of %s', (_, step) => {
  test.each([Infinity, 100])('a fall from 100 to 10 is caught at once, with a restart every %d', (restartEvery) => {
    const values = noisy(105, (i) => (i < 100 ? 100 : 10));
    const verdicts = judgeAll(values, { step, restartEvery });
    expect(where(verdicts, 'raise')).toEqual([100]);
    expect(verdicts[100]).toMatchObject({ kind: 'outlier', agreed: expect.arrayContaining(['range']) });
    expect(verdicts[104].baseline.expected).toBeCloseTo(100, -1);
  });

  test.each(SEEDS)('a fault that comes back is raised each time (seed %d)', (seed) => {
    const faults = [400, 810, 1220, 1630];
    const values = noisy(2000, (i) => (faults.some((from) => during(i, from, 5)) ? 50 : 100), seed);
    expect(raised(values, { step }).map((row) => faults.find((from) => during(row, from, 5)))).toEqual(faults);
  });

  test.each(SEEDS)('a lasting shift is raised once and adopted, and a later fault is found (seed %d)', (seed) => {
    const values = noisy(1500, (i) => (i < 500 ? 100 : during(i, 1200, 5) ? 30 : 60), seed);
    const verdicts = judgeAll(values, { step });
    expect(raisedFrom(500, verdicts)).toEqual([500, 1200]);
    const last = where(verdicts.slice(0, 1200), 'flagged').at(-1);
    expect(last).toBeLessThan(620);
    expect(verdicts[last].kind).toBe('shift');
    expect(verdicts[1199].baseline.expected).toBeCloseTo(60, -1);
  });

  test.each(SEEDS)('slow decay is found before a fifth is lost (seed %d)', (seed) => {
    const values = noisy(2500, (i) => 100 - Math.max(0, i - 500) / 100, seed);
    const verdicts = judgeAll(values, { step });
    const rows = raisedFrom(500, verdicts);
    expect(rows.length).toBeLessThanOrEqual(2);
    expect(rows.map((row) => verdicts[row].kind)).toContain('decay');
  });
});

test('the end of a long fault is not another anomaly', () => {
  expect(raised(noisy(1200, (i) => (during(i, 500, 250) ? 40 : 100)))).toEqual([500]);
});

test('a far worse fault is raised though a small one has just ended', () => {
  expect(raised(noisy(700, (i) => (i === 500 ? 116 : during(i, 540, 5) ? 0 : 100)))).toEqual([500, 540]);
});

test('a shift smaller than the noise is wide is found', () => {
  const verdicts = judgeAll(noisy(1000, (i) => (i < 600 ? 100 : 106)));
  const [row, ...others] = where(verdicts, 'raise');
  expect([during(row, 600, 20), others, verdicts[690].kind]).toEqual([true, [], 'shift']);
});

test.each([MINUTE, 5 * MINUTE])('what is normal by day is found at night, at a step of %d µs', (step) => {
  const night = (4 * DAY + 2 * HOUR) / step;
  // It comes on over an hour, so that no value is a jump.
  const values = noisy(night + (2 * HOUR) / step, (i) => {
    return daily(step)(i) + 50 * Math.min(1, (Math.max(0, i - night) * step) / HOUR);
  });
  const verdicts = judgeAll(values, { step });
  const rows = where(verdicts, 'raise').filter((row) => row * step > 2 * DAY);
  expect(rows.map((row) => [row > night, verdicts[row].agreed.includes('cycle')])).toEqual([[true, true]]);
  expect(verdicts[rows[0]].baseline.expected).toBeLessThan(80);
});

describe.each([MINUTE, 5 * MINUTE])('a nightly job, at a step of %d µs', (step) => {
  /** In hours: when it starts and ends, and by how much it may be early or late. */
  const JOBS = [
    ['on the hour', 2, 4, 0],
    ['off the hour', 2.4, 3.75, 0],
    ['a little early or late', 2, 4, 0.2],
    ['short', 3.1, 3.35, 0.05],
  ];
  const isAt = (hour, from, to) => hour >= from && hour < to;

  /** The hours after the second day at which it raises. `fault` may give another level for an hour. */
  function alarms([, from, to, slack], seed, fault = () => undefined, options = {}) {
    const draw = uniform(seed);
    const noise = NOISES.normal(draw);
    const late = repeat(7, () => slack * (2 * draw() - 1));
    const values = repeat((7 * DAY) / step, (i) => {
      const hour = (i * step) / HOUR;
      const usual = isAt((hour % 24) - late[Math.floor(hour / 24)], from, to) ? 100 : 20;
      return (fault(hour) ?? usual) * Math.exp(0.05 * noise());
    });
    return raised(values, { step, ...options })
      .map((row) => (row * step) / HOUR)
      .filter((hour) => hour >= 48);
  }

  test.each(JOBS)('that is %s has at most one alert after two days', (...job) => {
    for (const seed of SEEDS.slice(0, 3)) expect(alarms(job, seed).length).toBeLessThanOrEqual(1);
  });

  test('is still expected under a pinned baseline', () => {
    expect(alarms(JOBS[1], 1, undefined, { pinFrom: (4 * DAY) / step })).toEqual([]);
  });

  test.each([
    ['is missed', 2, 4, 20],
    ['runs on', 4, 8, 100],
    ['runs higher', 2, 4, 180],
    ['runs by day', 13, 15, 100],
  ])('is found within the hour when it %s', (_, from, to, level) => {
    const found = alarms(JOBS[0], 1, (hour) => (isAt(hour - 5 * 24, from, to) ? level : undefined));
    expect(found.map(Math.floor)).toEqual([5 * 24 + from]);
  });
});

test('a weekday as quiet as a weekend is found', () => {
  const holiday = 5 * 7 + 2;
  const values = noisy(6 * 7 * 24, (i) => {
    const day = Math.floor(i / 24);
    return 60 + (daily(HOUR)(i) - 60) * (day % 7 >= 5 || day === holiday ? 0.3 : 1);
  });
  const days = raised(values, { step: HOUR }).map((row) => Math.floor(row / 24));
  expect(days.filter((day) => day >= 7)).toEqual([holiday]);
});

test('a gauge that sticks is found', () => {
  const verdicts = judgeAll(noisy(1100, () => 100).fill(100, 1000));
  expect(where(verdicts, 'raise').map((row) => [row > 1000, verdicts[row].kind])).toEqual([[true, 'shape']]);
});

test('a pinned baseline adopts nothing', () => {
  const values = noisy(1500, (i) => (during(i, 500, 600) || i === 1400 ? 60 : 100));
  const verdicts = judgeAll(values, { pinFrom: 400 });
  expect(where(verdicts, 'raise')).toEqual([500, 1400]);
  expect(verdicts[1099]).toMatchObject({ flagged: true, kind: 'shift', baseline: verdicts[450].baseline });
});

test('nothing is flagged at sensitivity 0', () => {
  expect(where(judgeAll(EVENTFUL, { ...HALF_HOURS, sensitivity: 0 }), 'flagged')).toEqual([]);
});

describe.each(Object.keys(NOISES))('with %s noise', (kind) => {
  test.each([MINUTE, 5 * MINUTE, HOUR])(
    'a healthy week at a step of %d µs has at most one alert after two days',
    (step) => {
      for (const seed of SEEDS.slice(0, 3)) {
        const rows = raised(noisy((7 * DAY) / step, daily(step), seed, kind), { step });
        expect(rows.filter((row) => row * step >= 2 * DAY).length).toBeLessThanOrEqual(1);
      }
    },
  );

  test('a steady gauge raises next to nothing', () => {
    const rows = SEEDS.flatMap((seed) => raised(noisy(2000, () => 100, seed, kind)));
    expect(rows.length).toBeLessThanOrEqual(2);
  });
});
