import fc from 'fast-check';
import { ArchiveWriter } from '../../archive/writer.js';
import { SECOND } from '../../events/time.js';
import { Pulses } from '../../ingest/kafka/pulses.js';
import { decodeHandover, encodeHandover, Scribe } from '../../pipeline/cluster/handover.js';
import { Merge } from '../../pipeline/cluster/merge.js';
import { Harvest, Partition } from '../../pipeline/cluster/partition.js';
import { parseConfig } from '../../pipeline/config-parser.js';
import { Engine } from '../../pipeline/engine.js';
import { FirstStage } from '../../pipeline/first-stage.js';
import { SecondStage } from '../../pipeline/second-stage.js';
import { DEFAULT_SETTINGS } from '../../pipeline/settings.js';
import { at, event, framesOf, recordingOutput, repeat, rowsOf, span } from '../support/events.js';
import { afterTest, scratchFolder } from '../support/scratch.js';

test("offsets 0, 1, 2, 1, 2, 3 give four records' rows", async () => {
  const archive = await ArchiveWriter.open({ data: scratchFolder() });
  afterTest(() => archive.close());
  const parts = { archive, settings: DEFAULT_SETTINGS, detectors: [], warn() {}, inheritance: async () => undefined };
  const [partition, harvest] = [await Partition.open({ topic: 't', number: 0, epoch: 1 }, parts), new Harvest()];
  // Each in a stream of its own, so that only its offset can show it to be a repeat.
  for (const offset of [0, 1, 2, 1, 2, 3])
    partition.take({ offset, time: 0, value: framesOf([event(offset, `e${offset}`)])[0] }, harvest);
  await archive.store(harvest.load, async () => {});
  expect((await archive.select('SELECT event FROM events ORDER BY 1')).map((row) => row.event)).toEqual([
    'e0',
    'e1',
    'e2',
    'e3',
  ]);
  expect([...harvest.places.values()]).toMatchObject([{ position: 4 }]);
});

describe('ticks from pulses', () => {
  const run = (steps) => {
    const pulses = new Pulses();
    return steps.map(([seconds, collector, more]) => pulses.take({ collector, ...more }, at(seconds)));
  };
  const both = (from, to) =>
    repeat(2 * (to - from), (i) => [
      [from + i / 2, 'a'],
      [from + i / 2 + 0.1, 'b'],
    ]).flat();

  test('come twice a second, however many collectors there are', () => {
    expect(run(both(0, 2)).flatMap((tick) => (tick ? (tick.now - at(0)) / SECOND : []))).toEqual([0, 0.5, 1, 1.5]);
  });

  test('say that senders may be held while a collector is silent, until it is given up with its streams', () => {
    const ticks = run([
      [0, 'b', { connected: ['moved', 'gone'] }],
      ...repeat(34, (i) => [(i + 1) / 2, 'a', i === 3 && { connected: ['moved'] }]),
    ]);
    expect(ticks.flatMap(({ now, presence }) => (presence.after ? (now - at(0)) / SECOND : []))).toEqual([
      0,
      ...repeat(28, (i) => 2 + i / 2),
    ]);
    expect(ticks.flatMap(({ presence }) => presence.disconnected)).toEqual(['gone']);
  });

  test('give nobody up for the time that Kafka was away, and mark the end of the last collector', () => {
    const ticks = run([
      [0, 'b', { connected: ['s'] }],
      [600, 'a'],
      [601, 'a', { isLast: true }],
      [601.1, 'b', { isLast: true }],
    ]);
    expect(ticks.map(({ presence, isLast }) => [presence.disconnected, isLast])).toEqual([
      [[], false],
      [[], false],
      [[], false],
      [['s'], true],
    ]);
  });
});

describe('the two stages, apart', () => {
  const { settings } = parseConfig(
    `rules:
      - { name: local, activity: disk.write, when: duration > 300ms }
      - { name: waiting, activity: network.write, per: span, when: duration > 300ms and count('retry') == 1, by: [guid] }
      - { name: most, activity: 'network.*', when: duration > 300ms, hosts: any }
      - { name: quiet, activity: disk.write, silent: 5s, by: [] }
      - { name: also, activity: disk.write, when: count > 0, alone: true }
      - { name: together, all: [local, also] }`,
    'gridlog.yaml',
  );
  const SECONDS = 125;
  /** The receiver's disk slows, and the sender waits for it. */
  const eventsOf = (host, second) => {
    const [slow, guid, bytes] = [
      (second >= 80 && second < 100 ? 0.6 : 0.05) + (second % 5) / 2000,
      { guid: 'g' },
      { bytes: 1e6 },
    ];
    const [quick, waits] = host === 0 ? ['disk.read', 'network.write'] : ['network.read', 'disk.write'];
    const [start, end] = span(second + 0.02, second + 0.02 + slow, waits, guid, bytes);
    const events = [
      ...span(second, second + 0.01, quick, guid, bytes),
      start,
      event(second + 0.03, 'retry', guid),
      end,
    ];
    return rowsOf(second < 110 ? events.map((one) => ({ ...one, host: `h${host}` })) : [], `s${host}`);
  };
  const resultsIn = ({ anomalies, alerts }) => ({
    anomalies,
    alerts: alerts.toSorted((a, b) => a.id.localeCompare(b.id)),
  });

  function stretchesOf(host) {
    const scribe = new Scribe();
    const first = new FirstStage(settings, recordingOutput().output, scribe);
    return repeat(SECONDS, (second) => {
      first.push(eventsOf(host, second));
      const [early, now] = [scribe.take(), at(second + 1)];
      first.tick(now, {});
      const stretches = [
        { partition: host, notes: early },
        { partition: host, notes: scribe.take(), tick: { now, wasDeaf: false } },
      ];
      return decodeHandover(encodeHandover({ stretches })).stretches;
    });
  }

  function merged(order, msApart) {
    const [{ seen, output }, waiting] = [recordingOutput(), [stretchesOf(0), stretchesOf(1)]];
    const merge = new Merge(new SecondStage(settings, output));
    for (const [i, host] of order.entries()) merge.take(waiting[host].shift(), i * msApart);
    return resultsIn(seen);
  }

  test('find what one engine does, in whatever order their partitions are loaded', () => {
    const { seen, output } = recordingOutput();
    const engine = new Engine(settings, output);
    for (let second = 0; second < SECONDS; second++) {
      for (const host of [0, 1]) engine.push({ kind: 'events', rows: eventsOf(host, second) });
      engine.push({ kind: 'tick', now: at(second + 1), presence: {} });
    }
    const brief = ({ anomalies, alerts }) => [
      [
        ...new Set(
          anomalies.map(({ id, series, bottleneck, related }) =>
            [id, series.activity, bottleneck?.stage, related.length].join(),
          ),
        ),
      ].at(-1),
      alerts.map(({ id, rule, state, from }) => [id, rule, state, from]),
    ];
    const expected = resultsIn(seen);
    expect([...new Set(expected.alerts.map(({ rule }) => rule))].sort().join()).toBe(
      'also,anomaly,builtin.slow,most,quiet,together,waiting',
    );
    expect(expected.anomalies.at(-1)).toMatchObject({ series: { host: 'h1' }, related: [{ host: 'h0' }] });

    const inStep = repeat(2 * SECONDS, (i) => i % 2);
    const usual = merged(inStep, 0);
    expect(brief(usual)).toEqual(brief(expected));
    const rest = inStep.slice(2);
    fc.assert(
      fc.property(
        fc.oneof(fc.constant(rest.toSorted()), fc.shuffledSubarray(rest, { minLength: rest.length })),
        (order) => {
          expect(merged([0, 1, ...order], 10)).toEqual(usual);
        },
      ),
      { numRuns: 10 },
    );
  });

  test('do not wait long for a partition that has no worker', () => {
    const { anomalies } = merged([0, 1, ...repeat(SECONDS - 1, 1)], 1000);
    expect(anomalies.at(-1)).toMatchObject({ series: { host: 'h1' }, endedAt: expect.any(Number) });
  });
});
