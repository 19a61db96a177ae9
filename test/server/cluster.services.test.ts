import { readFileSync, writeFileSync } from 'node:fs';
import { FrameKind, jsonFrame, newStreamId, sealFrame } from '../../events/frame.js';
import { partitionOf } from '../../ingest/kafka/event-topic.js';
import { PASSWORD, untilSettled, useKafka } from '../support/cluster.js';
import { event, framesOf, repeat, sendFrames, spansAtRates, textOf } from '../support/events.js';
import { gridlog, gridlogJson, startGridlog, startNode, startServer, startService } from '../support/processes.js';
import { eventually, scratchFile } from '../support/scratch.js';

const kafka = useKafka();
const countIn = async (cluster, what) => Number((await cluster.sql(`SELECT count(*) AS n FROM ${what}`))[0].n);
const untilCount = (cluster, what, count) => eventually(async () => expect(await countIn(cluster, what)).toBe(count));
const offsetsOf = (cluster, topic) => cluster.admin((admin) => admin.fetchTopicOffsets(topic));
const post = (node, path, body) =>
  fetch(`${node.page}api/${path}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
const steady = (seconds) => repeat(seconds, (i) => 1000 + (i % 5));

test('activations, tails, silences, baselines, subscriptions and the page work whichever node is asked', async () => {
  const cluster = await kafka.newCluster({
    config: {
      rules: [{ name: 'any', activity: 'io', when: 'count > 0' }],
      routes: [{ name: 'bus', to: { kafka: 'alerts' } }],
    },
  });
  const [collector, worker, web] = [
    await cluster.start('collector'),
    await cluster.start('worker'),
    await cluster.start('web'),
  ];
  expect([worker.to, web.to]).toEqual([undefined, undefined]);
  await untilSettled(web, 1);
  startService(`
    const log = createLogger({ to: '${collector.to}', host: 'dtn1' });
    const all = ['io', 'leased', 'tailed'].map((name) => log.activity(name));
    for (;;) {
      for (const one of all) one.end(one.start());
      await sleep(50);
    }`);
  await eventually(async () => expect((await web.report()).sources).toMatchObject([{ host: 'dtn1' }]));

  expect(
    await (await post(web, 'activations', { patterns: ['leased'], mode: 'full', seconds: 60 })).json(),
  ).toMatchObject({ sources: 1 });
  expect((await (await fetch(`${worker.page}api/sources`)).json()).activations).toMatchObject([
    { patterns: ['leased'] },
  ]);
  const tail = startGridlog(['tail', '-f', '--http', worker.page, '--where', `activity == 'tailed'`]);
  await eventually(() => tail.stdout.includes('tailed.end'));
  await eventually(async () =>
    expect(await cluster.sql('SELECT DISTINCT activity FROM spans ORDER BY 1')).toEqual([
      { activity: 'leased' },
      { activity: 'tailed' },
    ]),
  );
  await tail.stop();
  await eventually(async () => expect((await web.report()).sources[0].settings.activations).toHaveLength(1));

  await eventually(async () => (await cluster.admin((admin) => admin.listTopics())).includes('alerts'));
  const messages = await cluster.consume('alerts');
  const [{ key, value, headers }] = await eventually(() => messages.length > 0 && messages);
  expect(JSON.parse(value)).toMatchObject({ rule: 'any', host: 'dtn1', incident: String(key) });
  expect(String(headers['idempotency-key'])).toMatch(new RegExp(`^${key}-`));

  expect((await post(collector, 'silences', { where: `host == 'dtn1'`, seconds: 60 })).status).toBe(201);
  expect(await gridlogJson('alerts', '--http', web.page)).toMatchObject([{ rule: 'any', silenced: true }]);
  await gridlogJson('baseline', 'pin', 'io', '--http', web.page);
  expect(await cluster.sql('SELECT activity FROM series_rows WHERE pinned = 1')).toEqual([{ activity: 'io' }]);
  const { name } = await (
    await post(web, 'subscriptions', { to: { webhook: `${web.page}healthz` }, where: 'false' })
  ).json();
  expect(await (await fetch(`${worker.page}api/subscriptions`)).json()).toMatchObject([{ name }]);

  const pulses = (await fetch(`${web.page}page/pulse`)).body.getReader();
  expect(Buffer.from((await pulses.read()).value).toString()).toContain('"connected":["dtn1"]');
  await pulses.cancel();

  await worker.stop();
  await eventually(async () => {
    const metrics = await (await fetch(`${web.page}metrics`)).text();
    expect(metrics.match(/^gridlog_partition_lag_records\{partition="\d"\} [1-9]/gm)).toHaveLength(4);
  });
  await eventually(async () =>
    expect((await gridlog('status', '--http', web.page)).stdout).toMatch(
      /no worker has 4 partitions[^]*\n3 +none +[1-9]/,
    ),
  );
}, 90_000);

test('a record that cannot be decoded is set aside; deleted offsets, a new topic and new partitions are reported', async () => {
  const cluster = await kafka.newCluster();
  const [{ topic }, partition] = [cluster, partitionOf('h', 4)];
  const collector = await cluster.start('collector');
  const send = (name) => sendFrames(collector.port, framesOf([event(0, name)]));
  const [whole] = framesOf([event(0, 'e')]);
  const bad = [
    'hello',
    null,
    whole.subarray(0, -1),
    sealFrame(Buffer.from(whole.subarray(0, -1)), FrameKind.events, newStreamId(), 0),
    jsonFrame(FrameKind.baseline, { series: { key: 'x' } }),
  ];
  await send('first');
  await cluster.produce(
    topic,
    bad.map((value) => ({ value, partition })),
  );
  await send('second');
  let worker = await cluster.start('worker');
  await untilCount(cluster, 'events', 2);
  expect(await cluster.sql('SELECT cause, length(record) AS size FROM set_aside ORDER BY record_offset')).toEqual([
    { cause: 'it is not a gridlog frame', size: 5 },
    { cause: 'it is not a gridlog frame', size: 0 },
    { cause: 'the frame is damaged', size: whole.length - 1 },
    { cause: 'its last record is cut short', size: whole.length - 1 },
    { cause: 'it is a frame of kind 9, with nothing in it for a worker', size: 62 },
  ]);

  await worker.stop();
  await send('deleted');
  const [{ position }] = await cluster.sql(`SELECT position FROM partition_rows WHERE number = ${partition}`);
  const high = await cluster.admin(async (admin) => {
    const { offset } = (await admin.fetchTopicOffsets(topic)).find((one) => one.partition === partition);
    await admin.deleteTopicRecords({ topic, partitions: [{ partition, offset }] });
    return offset;
  });
  await send('third');
  worker = await cluster.start('worker');
  await untilCount(cluster, 'events', 3);
  expect(worker.stderr).toMatch(`partition ${partition} of ${topic}: Kafka deleted ${high - position} record`);
  await eventually(async () =>
    expect((await collector.report()).drops).toMatchObject({ setAside: 5, deletedRecords: high - position }),
  );

  await worker.stop();
  await cluster.admin((admin) => admin.deleteTopics({ topics: [topic] }));
  // The old one no longer began at 0, so this is the one that the collector makes in its place.
  await eventually(async () =>
    expect(await offsetsOf(cluster, topic)).toContainEqual(expect.objectContaining({ partition, low: '0' })),
  );
  await send('fourth');
  // The new one grows past the offset at which the worker stopped.
  await cluster.produce(topic, repeat(200, { value: whole, partition }));
  worker = await cluster.start('worker');
  await untilCount(cluster, 'events', 5);
  expect(worker.stderr).toMatch(`partition ${partition} of ${topic}: it no longer has what was read`);

  await cluster.admin((admin) => admin.createPartitions({ topicPartitions: [{ topic, count: 5 }] }));
  await eventually(async () =>
    expect((await collector.report()).notes.join()).toMatch('has 5 partitions, and kafka.partitions is 4'),
  );
  await worker.stop();
  await expect(cluster.start('worker', { more: { partitions: 6 } })).rejects.toThrow('add partitions, or lower that');
  worker = await cluster.start('worker', { more: { partitions: 5 } });
  await eventually(async () =>
    expect((await worker.report()).notes.join()).toMatch(/configuration differs.*1 time, kafka.partitions was changed/),
  );
}, 90_000);

test('lines of other topics are read in any compression, and once each through kills', async () => {
  const codecs = ['gzip', 'snappy', 'lz4', 'zstd'];
  const cluster = await kafka.newCluster({ settings: { sources: [...codecs, 'busy'], sessionTimeout: '2s' } });
  const topics = codecs.map((topic) => ({ topic, configEntries: [{ name: 'compression.type', value: topic }] }));
  await cluster.admin((admin) =>
    admin.createTopics({
      topics: [...topics, { topic: 'busy', numPartitions: 2 }].map((one) => ({ numPartitions: 1, ...one })),
      waitForLeaders: false,
    }),
  );
  // A new topic is listed before it has a leader.
  for (const topic of [...codecs, 'busy']) await eventually(() => offsetsOf(cluster, topic));
  // Longer than a block of any of them.
  const lines = repeat(300, (n) => ({
    value: JSON.stringify({ time: 1772445600 + n, event: 'line', n, pad: `${n} `.repeat(150) }),
  }));
  for (const codec of codecs) await cluster.produce(codec, lines);
  await cluster.produce('gzip', [{ value: 'ts=never event=x\nevent=timeless' }]);
  await cluster.start('worker');

  const total = 60_000;
  const busy = repeat(total, (n) => ({
    value: textOf([event(n / 1000, 'busy', { n, host: `h${n % 7}`, pad: 'p'.repeat(100) })]),
  }));
  while (busy.length > 0) await cluster.produce('busy', busy.splice(0, 4000));
  for (let kills = 0; kills < 2; kills++) {
    const collector = await cluster.start('collector');
    await eventually(async () => (await collector.report()).totals.frames > 20);
    await collector.stop('SIGKILL');
  }
  const last = await cluster.start('collector');
  await eventually(async () => (await countIn(cluster, `events WHERE event = 'busy'`)) >= total);
  await eventually(async () =>
    expect(
      await cluster.sql(
        `SELECT event, min(host) AS host, count(*)::int AS n FROM events WHERE event <> 'gridlog.dropped' GROUP BY 1, CASE event WHEN 'line' THEN host END ORDER BY 1, 2`,
      ),
    ).toEqual([
      { event: 'busy', host: 'h0', n: total },
      ...codecs.toSorted().map((host) => ({ event: 'line', host, n: 300 })),
      { event: 'timeless', host: 'gzip', n: 1 },
    ]),
  );
  expect(await countIn(cluster, `(SELECT DISTINCT fields ->> 'n' FROM events WHERE event = 'busy') n`)).toBe(total);
  expect((await last.stop()).status).toBe(0);
}, 120_000);

test('TLS and SASL let a node in, and a wrong password or authority stops it with the cause', async () => {
  const cluster = await kafka.newCluster();
  const start = (mechanism, password, tls = { ca: kafka.ca }) =>
    cluster.start(undefined, {
      brokers: kafka.secure,
      more: { tls, sasl: { mechanism, username: 'grid', password: { env: 'KAFKA_PASSWORD' } } },
      env: { KAFKA_PASSWORD: password },
    });
  await expect(start('plain', 'wrong')).rejects.toThrow(
    /^gridlog: cannot use Kafka at \S+: the SASL user name or password is wrong/,
  );
  await expect(start('plain', PASSWORD, true)).rejects.toThrow(
    /^gridlog: cannot use Kafka at \S+: .*certificate.*kafka\.tls\.ca/,
  );
  for (const [i, login] of [
    ['plain', PASSWORD],
    ['SCRAM-SHA-512', 'scrambled'],
  ].entries()) {
    const node = await start(...login);
    await sendFrames(node.port, framesOf(spansAtRates([10])));
    // All three roles stop in order, so that the archive holds all, the open window too.
    expect(await node.stop()).toMatchObject({ status: 0, stderr: '' });
    expect(await cluster.sql('SELECT count::int FROM summaries')).toEqual([{ count: i + 1 }]);
  }
});

test('a reload takes up what the files for Kafka now hold, unless the broker refuses that', async () => {
  const [cluster, file] = [await kafka.newCluster(), scratchFile('password', PASSWORD)];
  const more = {
    tls: { ca: scratchFile('ca.pem', readFileSync(kafka.ca)) },
    sasl: { mechanism: 'plain', username: 'grid', password: { file } },
  };
  const node = await cluster.start('web', { brokers: kafka.secure, more });
  writeFileSync(file, 'wrong');
  expect(await node.reload()).toMatch(/kept the configuration.*password is wrong/);
  writeFileSync(file, PASSWORD);
  writeFileSync(more.tls.ca, readFileSync(kafka.ca, 'utf8').repeat(2));
  expect(await node.reload()).toMatch(/reloaded/);
});

test("any node tells of another's trouble with a source, and of its own with the broker's port", async () => {
  const cluster = await kafka.newCluster({ settings: { sources: ['missing'] } });
  const [collector, web] = await Promise.all([
    cluster.start('collector'),
    cluster.start('web', { brokers: kafka.secure }),
  ]);
  await eventually(async () =>
    expect((await web.report()).notes).toEqual(
      expect.arrayContaining([
        expect.stringContaining(`(pid ${collector.child.pid}): cannot read the topic missing: there is no such topic`),
        expect.stringMatching(/^cannot ask Kafka.*kafka\.tls and kafka\.sasl/),
      ]),
    ),
  );
});

test("a cluster on a single server's database goes on with its baselines and silences", async () => {
  const { db } = await kafka.postgres.newArchive();
  const single = await startServer({ db });
  const events = spansAtRates([...steady(100), ...repeat(15, 50)]);
  const send = (node, some) => Promise.all(['a', 'b'].map((host) => sendFrames(node.port, framesOf(some, { host }))));
  await send(single, events.slice(0, 200));
  await post(single, 'silences', { where: `host == 'a'`, seconds: 600 });
  await single.stop();
  const cluster = await kafka.newCluster({ db });
  await send(await cluster.start(), events.slice(200));
  await eventually(async () =>
    expect(await cluster.sql('SELECT host, silenced::int FROM alerts ORDER BY 1')).toEqual([
      { host: 'a', silenced: 1 },
      { host: 'b', silenced: 0 },
    ]),
  );
  await untilCount(cluster, 'spans', 230);
});

/** Runs a script with a `client` at hand. */
async function withClient(script) {
  const head = `import { KafkaClient } from './dist/ingest/kafka/client.js';
    const client = new KafkaClient({ brokers: ['${kafka.broker.address}'] });`;
  return (await startNode(['--input-type=module', '--eval', `${head}\n${script}`]).exited).stdout;
}

test('records that reached no broker do not count as sent', async () => {
  expect(
    await withClient(`
      await client.createTopic('narrow', 1);
      await client.send('narrow', [0, 1].map((partition) => ({ partition, value: 'v' }))).catch(({ message }) => console.log(message));
      await client.close();`),
  ).toBe('no broker took the records for partition 1 of narrow\n');
});

test('an idle client does not spin on a timer', async () => {
  expect(
    await withClient(`
      await client.extents('none');
      let timers = 0;
      (await import('node:async_hooks')).createHook({ init: (_, type) => type === 'Timeout' && timers++ }).enable();
      setTimeout(() => (console.log(timers), process.exit()), 500);`),
  ).toMatch(/^\d\n$/);
});
