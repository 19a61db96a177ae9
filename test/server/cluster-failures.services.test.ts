import { setTimeout as sleep } from 'node:timers/promises';
import { advancePartition, claimPartition, Fenced } from '../../archive/cluster/partitions.js';
import { Load } from '../../archive/load.js';
import { ArchiveWriter } from '../../archive/writer.js';
import { FrameKind, newStreamId, sealFrame } from '../../events/frame.js';
import { untilSettled, useKafka } from '../support/cluster.js';
import { framesOf, repeat, span } from '../support/events.js';
import { startServer, startWebhook } from '../support/processes.js';
import { afterTest, eventually } from '../support/scratch.js';
import { startSender } from '../support/sender.js';

const kafka = useKafka();
const [PAIRS, FAULT_SECONDS] = [6, 20];

/** Pairs of hosts that copy blocks, with five seconds of events in each of the clock's. Every frame also goes to `reference`. */
function startLoad(ports, reference) {
  const load = { second: 0, spans: 0, slowFrom: [] };
  const hosts = repeat(2 * PAIRS, (i) => ({
    ...{ host: `dtn${i}`, stream: newStreamId() },
    senders: [startSender(...(i % 4 < 2 ? ports : ports.toReversed())), startSender(reference)],
  }));
  const step = () => {
    const second = load.second++;
    for (const [i, source] of hosts.entries()) {
      const [pair, receives] = [i >> 1, i % 2 === 1];
      const since = second - load.slowFrom[pair];
      const events = repeat(2, (n) => {
        const [at, guid, bytes] = [second + n / 2, { guid: `t${pair}-${Math.floor(second / 100)}` }, { bytes: 1e6 }];
        const write = (since >= 0 && since < FAULT_SECONDS ? 0.4 : 0.05) + ((2 * second + n) % 5) / 2000;
        return receives
          ? [
              span(at + 0.02, at + 0.04, 'network.read', guid, bytes),
              span(at + 0.04, at + 0.04 + write, 'disk.write', guid, bytes),
            ]
          : [span(at, at + 0.01, 'disk.read', guid, bytes), span(at + 0.01, at + 0.03, 'network.write', guid, bytes)];
      }).flat();
      load.spans += events.length;
      // Each frame leaves a span open that the next one ends, so that a partition never moves without some.
      const [ended, begun] = [
        span(second - 0.01, second + 0.001, 'poll')[1],
        span(second + 0.99, second + 1.001, 'poll')[0],
      ];
      const frame = sealFrame(
        framesOf([ended, ...events.flat(), begun].slice(second ? 0 : 1), source)[0],
        FrameKind.events,
        source.stream,
        second,
      );
      load.spans += Math.sign(second);
      for (const sender of source.senders) sender.send(frame);
    }
  };
  repeat(100, step);
  const timer = setInterval(step, 200);
  afterTest(() => (clearInterval(timer), hosts.forEach(({ senders }) => senders.forEach((sender) => sender.stop()))));
  load.slow = () => load.slowFrom.push(load.second + 2);
  load.finish = async () => {
    await eventually(() => load.second > load.slowFrom.at(-1) + FAULT_SECONDS + 30);
    clearInterval(timer);
    await eventually(() =>
      hosts.every(({ senders }) => senders.every(({ unacknowledged }) => unacknowledged.size === 0)),
    );
  };
  return load;
}

test('through the loss of workers, a collector, the broker and the database, the results are those of one server', async () => {
  const [hook, referenceHook] = [await startWebhook(), await startWebhook()];
  const configFor = ({ url }) => ({
    // It is open between any two frames, so the clock would have a part in what is made of it.
    activities: { poll: { sensitivity: 0 } },
    rules: [
      { name: 'on-one-host', activity: 'disk.write', when: 'duration > 300ms', clearAfter: '5s' },
      {
        name: 'on-any-host',
        activity: 'disk.write',
        per: 'span',
        when: 'duration > 300ms',
        by: ['guid'],
        clearAfter: '1h',
      },
    ],
    routes: [{ name: 'hook', to: { webhook: url }, group: ['id'] }],
  });
  const cluster = await kafka.newCluster({ config: configFor(hook), settings: { partitions: 6 } });
  const single = await kafka.postgres.newArchive();
  const reference = await startServer({ ...single, config: JSON.stringify(configFor(referenceHook)) });
  const collectors = [await cluster.start('collector'), await cluster.start('collector')];
  const workers = [await cluster.start('worker'), await cluster.start('worker'), await cluster.start('worker')];
  const asked = collectors[1];
  const leaderAmong = async (count) => {
    const { id, pid } = (await untilSettled(asked, count)).cluster.nodes.find(({ leads }) => leads);
    return Object.assign(
      workers.find(({ child }) => child.pid === pid),
      { id },
    );
  };
  await untilSettled(asked, 3);
  const load = startLoad(
    collectors.map(({ port }) => port),
    reference.port,
  );
  /** In the middle of a fault. */
  const during = async (mishap) => {
    load.slow();
    await sleep(1200);
    await mishap();
  };

  await during(async () => (await leaderAmong(3)).stop('SIGKILL'));
  await untilSettled(asked, 2);
  await during(() => collectors[0].stop('SIGKILL'));
  const frozen = await leaderAmong(2);
  await during(() =>
    // The worst moment: while it has both the lead and the turn to write.
    eventually(async () => {
      frozen.child.kill('SIGSTOP');
      const locks = await cluster.sql(
        `SELECT 1 FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE locktype = 'advisory' AND granted AND application_name LIKE '%${frozen.id}'`,
      );
      return locks.length === 2 || !frozen.child.kill('SIGCONT');
    }),
  );
  await eventually(async () => (await leaderAmong(1)) !== frozen);
  frozen.child.kill('SIGCONT');
  await untilSettled(asked, 2);
  await during(async () => workers.push(await cluster.start('worker')));
  await untilSettled(asked, 3);
  await during(() => kafka.broker.run('kill'));
  await eventually(async () => (await asked.report()).problems.join().includes('senders are held back'));
  await kafka.broker.run('start');
  await untilSettled(asked, 3);
  await during(() => kafka.postgres.cluster.stop());
  await eventually(async () => (await frozen.report()).problems.join().includes('events wait in Kafka'));
  expect((await asked.report()).ready).toBe(true);
  await kafka.postgres.cluster.start();
  await untilSettled(asked, 3);
  await load.finish();
  // By counts first, since describing how two long lists differ takes longer than the wait may.
  for (const db of [cluster.db, single.db])
    await eventually(async () =>
      expect(
        await kafka.postgres.cluster.query(
          db,
          'SELECT count(*)::int AS n FROM spans UNION ALL SELECT sum(count)::int FROM summaries',
        ),
      ).toEqual(repeat(2, { n: load.spans })),
    );

  // Without what only the clock decides: when an alert that waits for its cause is let go, and how long the last spans have been open.
  const queries = {
    spans: 'SELECT host, activity, guid, start_us, end_us, value, status FROM spans ORDER BY 1, 2, 4',
    summaries: `SELECT host, activity, time_us, count, errors, unmatched_ends, value_sum, duration_sum, duration_p95, expected, flagged
      FROM summaries WHERE count > 0 ORDER BY 1, 2, 3`,
    transfers: 'SELECT guid, host, activity, count, value_sum FROM stages ORDER BY 1, 2, 3',
    anomalies:
      'SELECT id, host, activity, kind, start_us, end_us, observed, expected, bottleneck FROM anomalies ORDER BY 2, 3, 5',
    alerts: 'SELECT id, rule, host, state FROM alerts ORDER BY 1',
  };
  for (const [name, query] of Object.entries(queries))
    await eventually(async () => {
      const [rows, expected] = [await cluster.sql(query), await kafka.postgres.cluster.query(single.db, query)];
      expect({ [name]: rows }).toEqual({ [name]: expected });
      if (name === 'spans') expect(rows).toHaveLength(load.spans);
      else if (name === 'summaries') expect(rows.reduce((sum, { count }) => sum + Number(count), 0)).toBe(load.spans);
      else expect(rows.length).toBeGreaterThanOrEqual(PAIRS);
    });

  const alerts = await cluster.sql(queries.alerts);
  await eventually(() => {
    const firsts = hook.posts.filter(({ body }) => body.reason === 'new');
    const keysOf = (id) =>
      new Set(firsts.filter(({ body }) => body.id === id).map(({ headers }) => headers['idempotency-key']));
    expect(alerts.map(({ id }) => keysOf(id).size)).toEqual(alerts.map(() => 1));
    expect(new Set(firsts.map(({ body }) => body.id)).size).toBe(alerts.length);
  });
  expect(Object.entries((await asked.report()).drops).filter(([, count]) => count > 0)).toEqual([]);
}, 420_000);

test('a worker that has lost its partition stores nothing', async () => {
  const location = await kafka.postgres.newArchive();
  const [old, next] = [await ArchiveWriter.open(location), await ArchiveWriter.open(location)];
  afterTest(() => Promise.all([old.close(), next.close()]));
  const claims = [
    await old.use((db) => claimPartition(db, 't', 0, 'old')),
    await next.use((db) => claimPartition(db, 't', 0, 'next')),
  ];
  const store = (writer, claim, events) => {
    const load = new Load();
    load.count('events', events);
    return writer.store(load, (db) => advancePartition(db, claim, events, undefined));
  };
  await expect(store(old, claims[0], 1)).rejects.toThrow(Fenced);
  await store(next, claims[1], 10);
  expect(await next.select('SELECT count, position FROM counters, partition_rows')).toEqual([
    { count: 10, position: 10 },
  ]);
});
