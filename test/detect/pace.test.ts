import { analyzed, files, foundIn, intervals, randomFrom, SEEDS, within } from '../support/detection.js';

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
const kindsOf = (found) => found.map(({ kind }) => kind);
const near = (time, slack) => ({
  asymmetricMatch: (given) => Math.abs(given - time) <= slack,
  toAsymmetricMatcher: () => `${time} ± ${slack}`,
});

describe.each(SEEDS)('with seed %i', (seed) => {
  const noisy = (rateAt, spread = 0.08) => {
    const { factor } = randomFrom(seed);
    return (time) => 100 * rateAt(time) * factor(spread);
  };
  const falls =
    (...stretches) =>
    (time) =>
      stretches.find(([from, length]) => within(time, from, length))?.[2] ?? 1;

  test('each of thirty like faults is found, as soon as the first', async () => {
    const found = await foundIn(
      intervals(
        2500,
        1,
        noisy((time) => (time >= 100 && (time - 100) % 80 < 20 ? 0.5 : 1)),
      ),
    );
    expect(found.map(({ raisedAt }) => raisedAt)).toEqual(Array.from({ length: 30 }, (_, i) => near(105 + 80 * i, 1)));
  });

  test.each([0.03, 0.1, 0.3])('two hours of noise of %f, with dips of two seconds, raise nothing', async (spread) => {
    // The dips begin anywhere within a window, and come close to a standstill.
    const rate = (time) => {
      const from = Math.floor(time / 47) * 47 + ((Math.floor(time / 47) * 0.37) % 1);
      return 1 - 0.95 * Math.max(0, Math.min(time + 1, from + 2) - Math.max(time, from));
    };
    expect(await foundIn(intervals(2 * HOUR, 1, noisy(rate, spread)))).toEqual([]);
  });

  test('a series that wanders gets a wider baseline', async () => {
    const { normal } = randomFrom(seed);
    let drift = 0;
    const found = await foundIn(intervals(2 * HOUR, 1, () => 100 * Math.exp((drift = 0.9 * drift + 0.09 * normal()))));
    expect(found.filter(({ from }) => from > 10 * MINUTE).length).toBeLessThanOrEqual(1);
  });

  test('a lasting fall is one shift, is adopted, and hides neither a later fault nor one after the recovery', async () => {
    const found = await foundIn(intervals(2000, 1, noisy(falls([900, 20, 0.25], [300, 900, 0.5], [1500, 20, 0.5]))));
    expect(found).toMatchObject([
      { kind: 'shift', from: near(300, 2), ongoing: false, observed: near(50, 2), expected: near(100, 5) },
      { kind: 'slowdown', from: near(900, 2), expected: near(50, 4) },
      { kind: 'slowdown', from: near(1500, 2) },
    ]);
    expect(found[0].message).toMatch(/shifted to .* that is now its baseline/);
  });

  test('a fast spell is no fault, and nor is its end', async () => {
    expect(await foundIn(intervals(2400, 1, noisy(falls([1200, 300, 2.5]))))).toEqual([]);
  });

  test.each([
    [20 * MINUTE, 1],
    [3 * HOUR, 1],
    [5 * DAY, MINUTE],
    [60 * DAY, HOUR],
  ])('a decay to half over %i s is reported once, on the way', async (length, step) => {
    const begin = 300 * step;
    const rate = (time) => 1 - 0.5 * Math.min(1, Math.max(0, time - begin) / length);
    const found = await foundIn(intervals(begin + 2 * length, step, noisy(rate, 0.04)), { window: step * 1e6 });
    expect(found).toMatchObject([
      { kind: 'decay', raisedAt: near(begin + 0.6 * length, 0.2 * length), ongoing: false, expected: near(100, 5) },
    ]);
  });

  const hourOf = (time) => (10 + time / HOUR) % 24;
  const CYCLES = {
    smooth: (time) => 1 + 0.4 * Math.sin((2 * Math.PI * time) / DAY),
    'office hours': (time) => (hourOf(time) >= 9.2 && hourOf(time) < 17 ? 0.5 : 1),
    'a nightly job': (time) => (hourOf(time) >= 2 && hourOf(time) < 2.25 ? 0.4 : 1),
  };
  describe.each(Object.keys(CYCLES))('a daily cycle (%s)', (name) => {
    test.each([MINUTE, 5 * MINUTE])('in windows of %i s gives at most one alert after its second day', async (step) => {
      const found = await foundIn(intervals(7 * DAY, step, noisy(CYCLES[name], 0.05)), { window: step * 1e6 });
      expect(found.filter(({ raisedAt }) => raisedAt > 2 * DAY).length).toBeLessThanOrEqual(1);
    });
  });

  test('what is usual by day is a fault at night', async () => {
    const night = 4 * DAY + 12 * HOUR;
    const rate = (time) => (within(time, night, 10 * MINUTE) ? 0.5 : CYCLES['office hours'](time));
    const found = await foundIn(intervals(5 * DAY, MINUTE, noisy(rate, 0.05)), { window: 60e6 });
    expect(found.filter(({ raisedAt }) => raisedAt > 2 * DAY)).toMatchObject([
      { from: near(night, 120), agreed: expect.arrayContaining(['cycle']) },
    ]);
  });

  describe('with a transfer every few minutes', () => {
    const foundAfter = async (from, days, rateAt) => {
      const pause = 2 * MINUTE;
      const rate = noisy(rateAt, 0.1);
      const found = await foundIn(files(days * DAY, (time) => ({ bytes: 1000, seconds: 1000 / rate(time), pause })));
      return found.filter(({ raisedAt }) => raisedAt > from);
    };

    test.each([
      ['an outage of 3 hours', 3 * HOUR, 0.2],
      ['an outage of 14 hours', 14 * HOUR, 0.2],
      ['a fast spell', 10 * HOUR, 3],
    ])('%s leaves no alarm on the next day, or a week on', async (_, length, rate) => {
      expect(await foundAfter(2 * DAY, 10, falls([DAY + 9 * HOUR, length, rate]))).toEqual([]);
    });

    test('a long outage does not hide a slowdown on the next day', async () => {
      const rate = falls([3 * DAY, 14 * HOUR, 0.2], [3.9 * DAY, HOUR, 0.5]);
      expect(await foundAfter(3.7 * DAY, 5, rate)).toMatchObject([{ from: near(3.9 * DAY, 5 * MINUTE) }]);
    });

    test('office hours on weekdays give at most one alert after the second day', async () => {
      const rate = (time) => (time % (7 * DAY) < 5 * DAY && within(time % DAY, 9 * HOUR, 8 * HOUR) ? 0.4 : 1);
      expect((await foundAfter(2 * DAY, 9, rate)).length).toBeLessThanOrEqual(1);
    });
  });

  test('a slow weekend is known from the second on', async () => {
    const rate = (time) => (Math.floor(time / DAY) % 7 >= 5 ? 0.5 : 1);
    const found = await foundIn(intervals(22 * DAY, 5 * MINUTE, noisy(rate, 0.05)), { window: 300e6 });
    expect(found).toMatchObject([{ kind: 'shift', from: near(5 * DAY, 600) }]);
  });

  describe('files', () => {
    /** With a set-up time of 0.3 s, at 100 MB/s. */
    const site = (seconds, sizeAt, speedAt = () => 1, pause = 0) => {
      const random = randomFrom(seed);
      return files(seconds, (time) => {
        const bytes = Math.round(sizeAt(time, random));
        return {
          bytes,
          pause,
          seconds: 0.3 * random.factor(0.3) + (bytes / 1e8 / speedAt(time)) * random.factor(0.08),
        };
      });
    };
    const anySize = (_, { uniform }) => 10 ** (10 * uniform());

    test('of any size raise nothing, nor do runs of small ones', async () => {
      const sizeAt = (time, random) => (time % 3000 > 2700 ? 1e3 * random.factor(1) : anySize(time, random));
      expect(await foundIn(site(6 * HOUR, sizeAt))).toEqual([]);
    });

    test.each([
      ['small after large', 1e9, 1e3],
      ['large after small', 1e3, 1e9],
      ['smaller after middling', 6e7, 2e7],
    ])('raise nothing when they are %s', async (_, first, then) => {
      expect(
        await foundIn(site(HOUR, (time, { factor }) => (within(time, 1200, 1200) ? then : first) * factor(0.1))),
      ).toEqual([]);
    });

    test('of any size show a slower link as one anomaly', async () => {
      const found = await foundIn(site(3 * HOUR, anySize, falls([2 * HOUR, 600, 0.3])));
      expect(found).toMatchObject([{ from: near(2 * HOUR + 150, 160), metric: 'rate' }]);
    });

    test('that fall in size and take as long as ever are a slowdown, though their durations vary', async () => {
      const { factor } = randomFrom(seed);
      const events = files(200, (time) => ({ seconds: 0.4 * factor(0.1), bytes: time < 100 ? 1e6 : 1e4 }));
      expect(await foundIn(events)).toMatchObject([{ raisedAt: near(108, 4), ongoing: true }]);
    });

    test('one an hour still get a baseline', async () => {
      const events = site(4 * DAY, (_, { factor }) => 5e9 * factor(0.5), falls([2 * DAY, HOUR, 0.2]), HOUR);
      expect(await foundIn(events)).toMatchObject([{ kind: 'slowdown', from: near(2 * DAY, HOUR), ongoing: false }]);
    });
  });

  describe('failures', () => {
    const requests = (seconds, each, shareAt) => {
      const { uniform } = randomFrom(seed);
      return files(seconds, (time) => ({ seconds: each, bytes: 1000, status: uniform() < shareAt(time) ? -1 : 0 }));
    };

    test.each([
      [0.05, 0.01, 0.2],
      [0.05, 0, 1],
      [2, 0.02, 0.6],
    ])('that rise are one anomaly (spans of %f s, from %f to %f)', async (each, usual, risen) => {
      const found = await foundIn(requests(900, each, (time) => (within(time, 500, 120) ? risen : usual)));
      expect(found).toMatchObject([
        { kind: 'failures', from: near(500, 30), ongoing: false, observed: near(risen, 0.3 * risen) },
      ]);
    });

    test.each([
      ['steady', () => 0.1],
      ['in a burst of one second', (time) => (within(time, 300.5, 1) ? 1 : 0)],
    ])('raise nothing when they are %s', async (_, shareAt) => {
      expect(await foundIn(requests(900, 0.05, shareAt))).toEqual([]);
    });
  });

  const faulty = (scale = 1) =>
    intervals(
      900,
      1,
      noisy((time) => scale * falls([100, 15, 0.1], [200, 3, 0.3], [300, 600, 0.6])(time)),
    );
  const verdictsOf = ({ windows }) => windows.map(({ judgement: { verdict } }) => verdict);

  test('cutting a series short changes no earlier verdict', async () => {
    const all = verdictsOf(await analyzed([faulty()]));
    for (const length of [70, 103, 310])
      expect(verdictsOf(await analyzed([faulty().slice(0, length)]))).toEqual(all.slice(0, length));
  });

  test.each([1e-9, 7.3, 2 ** 30])('a unit %d times as small changes no verdict', async (scale) => {
    const timesOf = (found) => found.map(({ kind, from, to, raisedAt }) => [kind, from, to, raisedAt]);
    const found = await foundIn(faulty());
    expect(kindsOf(found)).toEqual(['slowdown', 'shift']);
    expect(timesOf(await foundIn(faulty(scale)))).toEqual(timesOf(found));
  });

  test('after a restart a fall is caught as fast as without one', async () => {
    const found = await foundIn(faulty(), { restartAt: [30, 100, 104, 400] });
    expect(found).toEqual(await foundIn(faulty()));
    expect(found[0].raisedAt).toBe(105);
  });

  test('sensitivity decides how much it takes', async () => {
    const events = intervals(600, 1, noisy(falls([100, 2, 0.3], [200, 5, 0.5], [300, 30, 0.2]), 0.02));
    const counts = [];
    for (const sensitivity of [0, 0.5, 1, 2]) counts.push((await foundIn(events, { sensitivity })).length);
    expect(counts).toEqual([0, 1, 2, 3]);
  });
});

test.each([100, 0])('200 values of %d give no anomaly and no NaN', async (rate) => {
  const { found, windows } = await analyzed([intervals(200, 1, () => rate)]);
  const figures = windows.flatMap(({ judgement }) => Object.values(judgement.verdict?.baseline ?? {}));
  expect([found, figures.length, figures.filter((figure) => !Number.isFinite(figure))]).toEqual([[], 3 * 140, []]);
});

test('a standstill in a log of equal intervals is found, with the usual rate', async () => {
  const found = await foundIn(intervals(200, 1, (time) => (within(time, 100, 10) ? 0 : 100)));
  expect(found).toMatchObject([{ observed: 0, expected: near(100, 1) }]);
});

test('it shows its progress until it judges', async () => {
  const { windows } = await analyzed([intervals(62, 1, () => 100)]);
  expect(
    [14, 59, 60].map((at) => [windows[at].judgement.learned, 'baseline' in (windows[at].judgement.verdict ?? {})]),
  ).toEqual([
    [0.25, false],
    [1, false],
    [1, true],
  ]);
});
