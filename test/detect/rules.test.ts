import { files, randomFrom, within } from '../support/detection.js';
import { event, reading, repeat, span } from '../support/events.js';
import { brief, checked, fired, heartbeat, merged, settingsOf, startLive, timeline, work } from '../support/rules.js';

const rule = (keys, more = '') => `sensitivity: 0\n${more}\nrules: [{ name: r, ${keys} }]`;
const slowIn =
  (...stretches) =>
  (i) =>
    stretches.some(([from, length]) => within(i, from, length)) ? 10 : 100;
const briefOf = async (yaml, events, more) => brief((await checked(yaml, events, more)).alerts);

describe('per: window', () => {
  test.each(['when: rate < 50', 'expect: rate >= 50'])(
    '%s fires at the first bad window, and clears a minute after the last',
    async (keys) => {
      const { alerts } = await checked(rule(keys), work(200, slowIn([20, 10])));
      expect(brief(alerts)).toEqual(['firing 23', 'resolved 90']);
      expect(fired(alerts)[0]).toMatchObject({ from: 20, host: 'h', observed: 10, expected: 50, values: { rate: 10 } });
      expect(fired(alerts)[1].message).toMatch(
        /^r: io on h (had rate < 50|did not meet rate >= 50) for 10 s \(rate 10 B\/s\)\.$/,
      );
    },
  );

  test('bad and good windows that alternate five times are one alert', async () => {
    const events = work(200, slowIn(...repeat(5, (i) => [20 + 2 * i, 1])));
    expect(await briefOf(rule('when: rate < 50'), events)).toEqual(['firing 23', 'resolved 89']);
    expect(await briefOf(rule('when: rate < 50, clearAfter: 0s'), events)).toHaveLength(10);
  });

  test('it is pending for as long as `for` says, and one good window starts that again', async () => {
    const { alerts } = await checked(rule('when: rate < 50, for: 30s'), work(200, slowIn([10, 29], [40, 30])));
    expect(timeline(alerts).map(({ state, from }) => `${state} ${from}`)).toEqual([
      'pending 10',
      'dropped 10',
      'pending 40',
      'firing 40',
      'resolved 40',
    ]);
    expect(brief(alerts)[0]).toBe('firing 72');
  });

  test('an idle window neither resets nor fires', async () => {
    const idle = (last) =>
      merged(
        work(7300, (i) => (i < 600 ? 10 : i < 7200 ? undefined : last)),
        heartbeat(7300),
      );
    expect(await briefOf(rule('when: rate < 50, for: 30m'), idle(10))).toEqual(['firing 7203']);
    expect(await briefOf(rule('when: rate < 50, for: 30m'), idle(100))).toEqual([]);
    expect(await briefOf(rule('when: count < 1'), merged(idle(100), span(700, 800, 'io')))).toEqual([]);
  });

  test('a discrete value holds between its readings', async () => {
    const states = (back) =>
      merged(
        [10, 20, back].map((time, i) => event(time, 'tape', { 'gl.kind': 'discrete', value: i === 1 ? 3 : 1 })),
        heartbeat(300),
      );
    expect(await briefOf(rule('when: level == 3, for: 30s'), states(200))).toEqual(['firing 52', 'resolved 260']);
    expect(await briefOf(rule('when: level == 3, for: 30s'), states(51))).toEqual(['firing 52', 'resolved 111']);
    expect(await briefOf(rule('when: level == 3, for: 30s'), states(49))).toEqual([]);
  });

  test('a window that the log covers only in part offends only if it would either way', async () => {
    const steady = (rate) => work(200, (i) => (i >= 30 ? rate : undefined));
    expect(await briefOf(rule('when: throughput < 90, window: 1m'), steady(200))).toEqual([]);
    expect(await briefOf(rule('when: count < 50, window: 1m'), steady(200))).toEqual([]);
    expect(await briefOf(rule('when: throughput > 110, window: 1m'), steady(200))).toEqual([]);
    expect(await briefOf(rule('when: throughput < 90, window: 1m'), steady(100))).toEqual(['firing 62']);
  });

  test('one whose series has gone for good is given up after staleAfter', async () => {
    const { alerts } = await checked(
      rule('when: rate < 50, staleAfter: 5m'),
      merged(
        work(10, () => 10),
        heartbeat(400),
      ),
    );
    expect([brief(alerts), fired(alerts)[1].message]).toEqual([
      ['firing 3', 'resolved 310'],
      expect.stringContaining('Nothing more has come'),
    ]);
  });

  test.each([
    [[10, 17], ['firing 20']],
    [[10], []],
    [[10, 18], []],
  ])('"over 60/s in at least 25%% of the last 8" with such windows at %j', async (busy, expected) => {
    const events = repeat(30, (i) =>
      repeat(busy.includes(i) ? 61 : 60, (n) => span(i + n / 100, i + n / 100 + 0.005, 'io')),
    ).flat(2);
    expect(await briefOf(rule('when: frequency > 60/s, atLeast: 25% of the last 8'), events)).toEqual(expected);
  });

  test('a window of its own merges those of the series, and minCount passes over a small one', async () => {
    const failing = (from, count) =>
      repeat(count, (i) => span(from + i, from + i + 0.5, 'io', {}, { status: i % 2 ? 0 : -1 })).flat();
    const { alerts } = await checked(rule('when: error_share >= 50%, window: 1m, minCount: 10'), [
      ...failing(0, 8),
      ...failing(90, 10),
    ]);
    expect(fired(alerts)).toMatchObject([{ from: 60, at: 122, values: { error_share: 0.5 } }]);
  });

  test('only the named activities, and the series that `where` admits', async () => {
    const events = merged(
      ...['a.x', 'b'].flatMap((name) => ['d1', 'd2'].map((dest) => work(5, () => 10, { dest }, name))),
    );
    const { alerts } = await checked(rule(`activity: a.*, where: dest != 'd1', when: rate < 50`, 'by: [dest]'), events);
    expect(fired(alerts)).toMatchObject([{ activity: 'a.x', labels: { dest: 'd2' } }]);
  });

  test('a gauge is judged by its level', async () => {
    const events = repeat(10, (i) => reading(i, 'gauge', i));
    expect(fired((await checked(rule('when: level > 6'), events)).alerts)).toMatchObject([{ from: 7, observed: 7 }]);
  });
});

describe('expected', () => {
  const RULE = 'rules: [{ name: r, when: rate < 0.5 * expected, KEYS }]';
  const fall = (seed) => {
    const { factor } = randomFrom(seed);
    return work(3600, (i) => (within(i, 600, 2400) ? 300 : 1000) * factor(0.03));
  };

  test('is held while the rule waits, though the baseline adopts the fall', async () => {
    const { alerts, found } = await checked(RULE.replace('KEYS', 'for: 30m'), fall(1));
    expect(found[0].message).toContain('that is now its baseline');
    expect(brief(alerts)).toEqual(['firing 2402', 'resolved 3060']);
    expect(fired(alerts)[0].expected / 1000).toBeCloseTo(1, 1);
  });

  test.each(['window: 10m, for: 30m', 'window: 20m', 'window: 10m, by: []', 'window: 10m, hosts: all'])(
    'does not adopt within a long window: %s',
    async (keys) => {
      const [first] = fired((await checked(RULE.replace('KEYS', keys), fall(2))).alerts);
      expect(first.expected / 1000).toBeCloseTo(1, 1);
    },
  );

  test('while it is held, it still allows for the size of a file', async () => {
    const { uniform } = randomFrom(3);
    const events = files(6000, (time) => {
      const bytes = 10 ** (6 + 2 * uniform());
      return { bytes, seconds: (0.5 + bytes / 2e7) * (within(time, 1500, 2400) ? 4 : 1), pause: 1 };
    });
    const [firing, resolved, ...others] = fired((await checked(RULE.replace('KEYS', 'for: 30m'), events)).alerts);
    expect([within(firing.at, 3290, 60), within(resolved.at, 3930, 60), others]).toEqual([true, true, []]);
  });

  test('is still held after a moment of relief, and not after a recovery', async () => {
    const rates = (relief) => work(4000, (i) => (i < 600 || within(i, 1200, relief) ? 1000 : 250));
    expect(await briefOf(RULE.replace('KEYS', 'for: 30m'), rates(3))).toEqual(['firing 3005']);
    const { alerts } = await checked(RULE.replace('KEYS', 'for: 30m'), rates(2500));
    expect(timeline(alerts).slice(0, 2)).toMatchObject([{ state: 'pending' }, { state: 'dropped' }]);
    expect(brief(alerts)).toEqual([]);
  });

  test.each(['for: 2s', 'window: 10s'])('beside a duration, it is what that size should take: %s', async (keys) => {
    const events = repeat(200, (i) => span(i, i + (i < 100 ? 0.1 : 0.8), 'io', {}, { bytes: 1e6 })).flat();
    const [first] = fired(
      (await checked(`rules: [{ name: r, when: duration > 2 * expected, ${keys} }]`, events)).alerts,
    );
    expect(first).toMatchObject({ from: 100, message: expect.stringContaining('duration 800 ms, expected 100 ms') });
  });

  test.each([
    ['duration > 2 * expected and rate < 100MB/s', [100]],
    ['duration / expected > 2', [100]],
    ['duration > 2 * value / expected', [100]],
    ['elapsed > 2 * expected', [100]],
    ['rate < 50% * expected and duration > 10ms', [100]],
    ['value < 0.5 * expected', []],
  ])('is of the kind that it is compared with: %s', async (when, times) => {
    const events = repeat(120, (i) => span(i, i + (i < 100 ? 0.1 : 0.8), 'io', {}, { bytes: 1e6 })).flat();
    const { alerts } = await checked(`rules: [{ name: r, when: ${when} }]`, events);
    expect(fired(alerts).map(({ from }) => from)).toEqual(times);
  });

  test.each([
    ['rate < 0.5 * expected or duration > 2 * expected', 'column 35: expected is a duration here and a rate before'],
    ['duration_p95 / expected > 2 and expected > 1MB/s', 'expected is a rate here and a duration before'],
    ['count < 0.5 * expected', 'there is none for count'],
  ])('cannot be what %s needs', (when, problem) => {
    expect(() => settingsOf(rule(`when: ${when}`))).toThrow(problem);
  });

  test('is unknown while the baseline is learned', async () => {
    expect(
      await briefOf(
        'rules: [{ name: r, expect: rate > 5 * expected }]',
        work(60, () => 100),
      ),
    ).toEqual([]);
  });
});

describe('across hosts', () => {
  const fleet = (slow) =>
    merged(
      ...['a', 'b', 'c', 'd'].map((host, i) =>
        work(30, slowIn([10, i < slow ? 5 : 0]), { host, site: i < 2 ? 'x' : 'y' }),
      ),
    );

  test('`by` merges the series that share those labels', async () => {
    const { alerts } = await checked(rule('when: throughput < 20, by: [site]', 'by: [site]'), fleet(3));
    expect(fired(alerts)).toMatchObject([{ host: null, labels: { site: 'x' }, observed: 10, from: 10 }]);
  });

  test.each([
    ['any', 1],
    ['50%', 2],
    ['all', 4],
  ])('hosts: %s takes %d of four', async (hosts, needed) => {
    const run = (slow) => checked(rule(`when: rate < 50, hosts: ${hosts}`), fleet(slow));
    expect(fired((await run(needed - 1)).alerts)).toEqual([]);
    expect(fired((await run(needed)).alerts)).toMatchObject([
      { message: expect.stringContaining(`(${needed} of 4 hosts; a: rate 10 B/s`) },
    ]);
  });

  test('live, a host whose clock is far ahead does not make the others late', () => {
    const run = startLive(rule('when: rate < 50, by: []'));
    run.send(
      work(10, () => 100, { host: 'ahead' }).map((one) => ({ ...one, time: one.time + 3600e6 })),
      'ahead',
    );
    run.until(30, work(30, slowIn([15, 5])));
    expect([brief(run.alerts), run.oddities.lateForRule > 0]).toEqual([['firing 18'], true]);
  });
});

describe('per: span', () => {
  const HIT = `per: span, activity: read, expect: count('cache.hit') >= 1`;

  test.each(['id', 'guid', 'block.id'])(
    'of three reads that overlap, the one with no cache.hit of its %s is the offender',
    async (id) => {
      const reads = [span(0, 5, 'read', { [id]: 1 }), span(1, 4, 'read', { [id]: 2 }), span(2, 3, 'read', { [id]: 3 })];
      const hits = [
        event(2.2, 'cache.hit', { [id]: 1 }),
        event(2.5, 'cache.hit', { [id]: 3 }),
        event(4.5, 'cache.hit', { [id]: 2 }),
      ];
      const { alerts } = await checked(
        rule(HIT),
        merged(...reads, hits, event(2.6, 'cache.hit', { [id]: 2, host: 'other' })),
      );
      expect(fired(alerts)).toMatchObject([{ from: 1, at: 4, values: { duration: 3, "count('cache.hit')": 0 } }]);
    },
  );

  test('it sees fields, the value by its own name, and failures, whatever is kept', async () => {
    const events = [
      ...span(0, 1, 'io', { user: 'a' }, { bytes: 5e9 }),
      ...span(2, 3, 'io', { user: 'b' }, { bytes: 5e9, status: -1 }),
    ];
    const { alerts } = await checked(
      rule(`per: span, where: bytes > 4GiB, when: failed and user == 'b'`, 'keep: summaries'),
      events,
    );
    expect(fired(alerts)).toMatchObject([{ at: 3, values: { failed: true, user: 'b' } }]);
  });

  test('offenders close together are one alert, which ends with no good span to end it', async () => {
    const events = merged(span(0, 6, 'io'), span(10, 16, 'io'), span(100, 106, 'io'), heartbeat(200));
    const { alerts } = await checked(rule('per: span, when: duration > 5s'), events);
    expect(brief(alerts)).toEqual(['firing 6', 'resolved 76', 'firing 106', 'resolved 166']);
    expect(fired(alerts)[1].message).toContain('in 2 spans');
  });

  test('`by` and `atLeast` count the spans of each user', async () => {
    const events = repeat(12, (i) =>
      span(i, i + 0.5, 'io', { user: `u${i % 2}` }, { status: [0, 1, 4, 9].includes(i) ? -1 : 0 }),
    ).flat();
    const { alerts } = await checked(rule('per: span, when: failed, by: [user], atLeast: 2 of 3'), events);
    expect(fired(alerts)).toMatchObject([{ labels: { user: 'u0' }, at: 4.5 }]);
  });
});

test('per: all judges the whole log once, late spans included', async () => {
  const events = [
    ...work(100, () => 100),
    ...span(1, 2, 'io', {}, { status: -1 }),
    ...work(5, () => 100, { host: 'k' }),
  ];
  expect(fired((await checked(rule('per: all, expect: errors == 0 or count != 106'), events)).alerts)).toMatchObject([
    { values: { errors: 1, count: 106 } },
  ]);
});

describe('silent', () => {
  const gap = merged(
    work(400, (i) => (within(i, 100, 200) ? undefined : 100)),
    heartbeat(400),
  );

  test('a source that stops is an alert until it is heard again', async () => {
    const { alerts } = await checked(rule('silent: 1m'), gap);
    expect(fired(alerts)).toMatchObject([
      { host: 'h', at: 159.75, message: 'r: h has been silent for 60 s.' },
      { at: 300.25, message: 'r: h was silent for 3.34 min.' },
    ]);
  });

  test('a misdated event is no silence', async () => {
    const events = work(200, () => 100).toSpliced(100, 0, event(9000, 'note'), event(-9000, 'note'));
    expect(await briefOf(rule('silent: 1m'), events)).toEqual([]);
  });

  test('nor is the time that the server was down', () => {
    const run = startLive(rule('silent: 1m')).until(
      10,
      work(10, () => 100),
    );
    run.tick(5000, { after: 'start' });
    run.tick(5050);
    expect(run.alerts).toEqual([]);
    run.tick(5070);
    expect(run.alerts).toMatchObject([{ state: 'firing' }]);
  });
});

describe('all', () => {
  const YAML = `sensitivity: 0
rules:
  - { name: slow, activity: io, when: rate < 50 }
  - { name: hot, activity: m, when: level > 90 }
  - { name: both, all: [slow, hot], within: 2m }`;
  const run = (hotAt, host) =>
    checked(
      YAML,
      merged(
        work(600, slowIn([10, 5])),
        repeat(600, (i) => reading(i, 'gauge', i === hotAt ? 99 : 1, { host })),
      ),
    );

  test('rules that fire on one host within the period are one alert, and none by themselves', async () => {
    expect(fired((await run(100, 'h')).alerts)).toMatchObject([
      {
        rule: 'both',
        host: 'h',
        from: 10,
        at: 103,
        message: expect.stringContaining('slow in io: rate 10 B/s; hot in m: level 99'),
      },
      { rule: 'both', at: 161 },
    ]);
  });

  test.each([
    [140, 'h'],
    [100, 'other'],
  ])('not at %d s on %s', async (...given) => expect(fired((await run(...given)).alerts)).toEqual([]));
});

test('the built-in pack finds a service that has failed from the start, and can be tuned or turned off', async () => {
  const events = repeat(320, (i) => span(i, i + 0.5, 'gridftp.transfer', {}, { status: i % 3 ? 0 : -1 })).flat();
  const rulesOf = async (entry) =>
    fired((await checked(`alerts: {}\nrules: [${entry}]`, events)).alerts).map(
      ({ rule, severity }) => `${rule} ${severity}`,
    );
  expect(await rulesOf('')).toEqual(['builtin.failing warning']);
  expect(await rulesOf('{ name: builtin.failing, severity: critical }')).toEqual(['builtin.failing critical']);
  expect(await rulesOf('{ name: builtin.failing, when: error_share > 50% }')).toEqual([]);
  expect(await rulesOf('{ name: builtin.failing, enabled: false }')).toEqual([]);
});

test('across a reload, a rule goes on unless what it finds has changed', () => {
  const events = work(100, () => 10);
  const run = startLive(rule('when: rate < 50, for: 20s')).until(15, events);
  run.configure(rule('when: rate < 50, for: 20s, severity: critical'));
  run.until(30, events).configure(rule('when: rate < 5'));
  expect(fired(run.until(60, events).alerts)).toMatchObject([
    { from: 0, severity: 'critical' },
    { state: 'resolved', message: expect.stringContaining('has been changed or removed') },
  ]);
});

test.each([1, 2, 3])('a live run, a file, and a file with restarts give the same alerts (seed %d)', async (seed) => {
  const yaml = `train: 20
rules:
  - { name: plain, when: rate < 50, clearAfter: 5s }
  - { name: lasting, when: rate < 0.5 * expected, for: 6s, clearAfter: 10s }
  - { name: often, when: rate < 50, atLeast: 3 of 10, clearAfter: 3s }
  - { name: own, when: rate < 80, window: 10s, clearAfter: 10s }
  - { name: fleet, when: rate < 50, hosts: 60%, clearAfter: 4s }
  - { name: spans, per: span, when: rate < 50 and count('note') > 0, clearAfter: 7s, alone: true }
  - { name: gone, silent: 8s, activity: io }
  - { name: part, when: rate < 50, for: 2s, clearAfter: 5s }
  - { name: both, all: [spans, part], within: 10s }`;
  const { uniform } = randomFrom(seed);
  const hosts = ['a', 'b', 'c'].map((host) => {
    let state = 100;
    const rates = repeat(700, (i) =>
      i < 30 || i > 600
        ? 100
        : (state = uniform() < 0.1 ? [100, 100, 10, undefined][Math.floor(4 * uniform())] : state),
    );
    return [
      ...work(700, (i) => rates[i], { host }),
      ...repeat(700, (i) => event(i + 0.5, 'note', { host })).filter(() => uniform() < 0.3),
    ];
  });
  const events = merged(...hosts);
  const sorted = (alerts) =>
    fired(alerts)
      .map(({ id, rule, state, from, at }) => `${rule} ${from} ${id} ${state} ${at}`)
      .sort();
  const onFile = sorted((await checked(yaml, events)).alerts);
  expect(new Set(onFile.map((line) => line.split(' ')[0])).size).toBe(8);
  expect(sorted((await checked(yaml, events, { restartAt: repeat(100, (i) => 7 * i) })).alerts)).toEqual(onFile);
  expect(sorted(startLive(yaml).until(700, events).alerts)).toEqual(onFile);
});
