import { bottleneckOf, timesOf } from '../../detect/bottleneck.js';
import { analyzed, randomFrom, SEEDS, transferLogs, within } from '../support/detection.js';
import { span } from '../support/events.js';

describe.each(SEEDS)('with seed %i', (seed) => {
  /** From 100 s on, a block takes `slow` seconds in these stages. */
  const logs = (slow, length = 20, options = {}) => {
    const { factor } = randomFrom(seed);
    return transferLogs(
      200,
      (time) => [0.002, 0.05, 0.004].map((usual, i) => ((within(time, 100, length) && slow[i]) || usual) * factor(0.1)),
      options,
    );
  };
  const blamed = ({ found }) => found.map(({ activity, bottleneck }) => [activity, bottleneck.stage]);

  test.each([
    ["sender's disk", [0.2], 'disk.read'],
    ["sender's disk", [0.03], 'disk.read'],
    ['network', [0, 0.15], expect.stringMatching(/^network/)],
    ["receiver's disk", [0, 0, 0.2], 'disk.write'],
  ])('the %s is blamed, once (%j)', async (stage, slow, activity) => {
    const run = await analyzed(logs(slow));
    expect(blamed(run)).toEqual([[activity, stage]]);
    expect(run.alerts.map(({ state }) => state)).toEqual(['firing', 'resolved']);
    expect(run.alerts[0].message).toContain(`Bottleneck: the ${stage} (time spent: `);
    expect(run.found[0].related).toHaveLength(1);
    expect(run.found[0].raisedAt).toBeLessThan(109);
  });

  test.each([
    ['a disk that is five times as slow and still takes little of the time', [0.01]],
    ["a receiver's disk that only uses up its wait for the network", [0, 0, 0.03]],
  ])('%s costs nothing, and raises nothing', async (_, slow) => {
    expect((await analyzed(logs(slow, 90))).found).toEqual([]);
  });

  test("with one end's log it claims no more than that shows", async () => {
    expect(blamed(await analyzed([logs([0, 0, 0.2])[0]]))).toEqual([['network.write', 'network or receiver']]);
    expect(blamed(await analyzed([logs([0.2])[1]]))).toEqual([['network.read', 'network or sender']]);
  });

  test("the user's own stages are blamed by name", async () => {
    expect(blamed(await analyzed(logs([0, 0, 0.2], 20, { stages: ['compress', 'tape.write'] })))).toEqual([
      ['tape.write', 'tape.write'],
    ]);
  });

  test('a fault in the network that outlasts one on the disk is told too', async () => {
    const { factor } = randomFrom(seed);
    const secondsAt = (time) =>
      [0.002, within(time, 110, 80) ? 0.15 : 0.05, within(time, 100, 20) ? 0.3 : 0.004].map((one) => one * factor(0.1));
    expect(blamed(await analyzed(transferLogs(230, secondsAt))).map(([, stage]) => stage)).toEqual([
      "receiver's disk",
      'network',
    ]);
  });

  test('a block that hangs on the far disk is one stall, there', async () => {
    let hangs = 1;
    const run = await analyzed(transferLogs(200, (time) => [0.002, 0.05, time > 100 && hangs-- > 0 ? 30 : 0.004]));
    expect(run.found).toMatchObject([
      { kind: 'stall', activity: 'disk.write', bottleneck: { stage: "receiver's disk" }, ongoing: false },
    ]);
    expect(run.alerts.map(({ state }) => state)).toEqual(['firing', 'resolved']);
  });

  test('a restart changes nothing, and the totals of the stages are those of the spans', async () => {
    const [plain, restarted] = [
      await analyzed(logs([0, 0, 0.2])),
      await analyzed(logs([0, 0, 0.2]), { restartAt: [50, 103, 105, 106, 118, 126] }),
    ];
    expect([restarted.found, restarted.stages]).toEqual([plain.found, plain.stages]);
    const sum = (list, read) => list.reduce((total, one) => total + read(one), 0);
    expect(sum(plain.stages, ({ duration }) => duration)).toBe(
      sum(plain.windows, ({ summary }) => summary.duration.sum),
    );
  });
});

test('a span around each transfer is not a second anomaly', async () => {
  const [sender] = transferLogs(200, (time) => [0.002, within(time, 120, 20) ? 0.2 : 0.05, 0.004], { blocks: 20 });
  const wrapped = Array.from({ length: Math.floor(sender.length / 80) }, (_, i) =>
    sender.slice(80 * i, 80 * (i + 1)),
  ).flatMap((events) => {
    const [start, end] = span(0, 0, 'transfer', { host: 'a', guid: events[0].guid }, { bytes: 2e7 });
    return [{ ...start, time: events[0].time }, ...events, { ...end, time: events.at(-1).time }];
  });
  expect((await analyzed([wrapped])).found).toMatchObject([
    { activity: 'network.write', related: [{ activity: 'transfer' }] },
  ]);
});

const stage = (activity, duration, host, { count = 10, from = 0, to = 100 } = {}) => ({
  activity,
  host,
  prog: '',
  count,
  duration,
  firstStart: from,
  lastEnd: to,
});

test.each([
  [
    [stage('disk.read', 10, 'a'), stage('network.write', 90, 'a')],
    { 'network or receiver': 0.9, "sender's disk": 0.1 },
  ],
  [
    [
      stage('disk.read', 5, 'a'),
      stage('network.write', 95, 'a'),
      stage('network.read', 15, 'b'),
      stage('disk.write', 80, 'b'),
    ],
    { "receiver's disk": 0.8, network: 0.15, "sender's disk": 0.05 },
  ],
  [[stage('network.write', 100, 'a'), stage('network.read', 10, 'b')], { receiver: 0.9, network: 0.1 }],
  [
    [stage('network.write', 400, 'a'), stage('disk.read', 100, 'a')],
    { "sender's disk": 0.5, 'network or receiver': 0.5 },
  ],
  [
    [stage('job', 100, 'a', { count: 1 }), stage('fetch', 20, 'a'), stage('constructor', 70, 'a')],
    { constructor: 7 / 9, fetch: 2 / 9 },
  ],
  [[stage('job', 100, 'a', { count: 1 }), stage('fetch', 20, 'a')], { job: 0.8, fetch: 0.2 }],
  [[stage('gridftp.transfer', 100, 'a', { count: 1 })], {}],
])('the shares of a transfer, case %#', (stages, shares) => {
  expect(bottleneckOf(timesOf(stages))?.shares ?? []).toEqual(
    Object.entries(shares).map(([stage, share]) => ({ stage, share })),
  );
});
