import { DEFAULT_RETENTION, prune } from '../../../archive/retention.js';
import { listTransfers } from '../../../archive/transfers.js';
import { catalog } from '../../../diagnose/catalog.js';
import { compare } from '../../../diagnose/compare/compare.js';
import { explain } from '../../../diagnose/explain/explain.js';
import { fit } from '../../../diagnose/fit/fit.js';
import { listSpans } from '../../../diagnose/spans.js';
import { usage } from '../../../diagnose/usage/usage.js';
import { checkArchive } from '../../../pipeline/check.js';
import { Summary } from '../../../summarize/summary.js';
import { SUMMARY_FIELDS, summaryValues } from '../../../summarize/summary-event.js';
import { startLoading } from '../../support/archives.js';
import { snippetsIn } from '../../support/docs.js';
import { at, event, repeat, span } from '../../support/events.js';
import { settingsOf } from '../../support/rules.js';
import { archiveWith, gauge, randomOf, whole } from '../../support/work.js';

const [HOUR, DAY] = [3600, 86_400];
const cells = ({ keys, rows }) => rows.map((row) => [...keys.map((key) => row[key]), row.count, row.valueSum]);
const expire = (archive, terms) =>
  archive.use((db) => prune(db, { ...DEFAULT_RETENTION, ...terms }, Date.now() / 1000 + 10));

function summaryEvent(second, values, fields) {
  const summary = Object.assign(new Summary(), { openAt: at(second) });
  for (const value of values)
    summary.add({ start: at(second - 0.5), end: at(second - 0.25), value, failed: false, busyFrom: 0 });
  const figures = summaryValues(summary).map((value, i) => [SUMMARY_FIELDS[i].name, value]);
  return event(second, 'copy.summary', { 'gl.window': 1, ...Object.fromEntries(figures), ...fields });
}

/** explain, compare, fit, usage, spans, catalog and the cookbook. */
export function testDiagnosing(newArchive) {
  const archiveOf = async (events, settings) => archiveWith(await newArchive(), events, settings);

  test('usage equals a direct count for any range, zone and keys, also once the spans have expired', async () => {
    const random = randomOf(1);
    const all = repeat(400, (i) => ({
      end: Math.floor(random() * 4 * DAY),
      bytes: i,
      host: `h${i % 2}`,
      user: ['ada', 'bo', undefined][i % 3],
    }));
    const archive = await archiveOf(
      all.map(({ end, user, ...fields }) => whole(end, 1, { ...fields, ...(user && { user }) })),
    );
    const check = async (since, until, tz, by) => {
      const parts = new Intl.DateTimeFormat('sv', { timeZone: tz, dateStyle: 'short', timeStyle: 'short' });
      const expected = new Map();
      for (const one of all.filter(({ end }) => end >= since && end < until)) {
        const civil = parts.format(at(one.end) / 1000);
        const key = JSON.stringify(
          by.map((name) => ({ ...one, date: civil.slice(0, 10), hour: +civil.slice(11, 13) })[name]),
        );
        const [count, bytes] = expected.get(key) ?? [0, 0];
        expected.set(key, [count + 1, bytes + one.bytes]);
      }
      const report = await usage(archive, { since: at(since), until: at(until), tz, by });
      expect([cells(report).sort(), report.notes]).toEqual([
        [...expected].map(([key, sums]) => [...JSON.parse(key), ...sums]).sort(),
        [],
      ]);
    };
    const ends = all.map(({ end }) => end).sort((a, b) => a - b);
    for (const tz of ['UTC', 'Asia/Kathmandu'])
      for (const by of [['host'], ['date', 'host'], ['hour'], ['user', 'date']])
        await check(ends[40], ends[300], tz, by);

    await expire(archive, { events: 1, spans: 1, summaries: 1 });
    await check(HOUR + 60, 3 * DAY, 'Asia/Kathmandu', ['date', 'host']);
    expect((await listSpans(archive, {})).notes).toEqual([expect.stringContaining('no single spans are kept')]);
    const byUser = await usage(archive, { by: ['user'] });
    expect(cells(byUser)).toEqual([['(not kept)', 400, 79_800]]);
    expect(byUser.notes).toEqual([
      expect.stringMatching(/^400 spans between 2026-03-02 10:.* and 2026-03-06 09:.* their user is given as/),
    ]);
    expect(await usage(archive, { where: `user == 'ada'` })).toMatchObject({
      rows: [],
      notes: [expect.stringContaining('cannot be filtered by user')],
    });
    expect((await usage(archive, { since: at(ends[40]) + 1 })).notes).toEqual([
      expect.stringContaining('past the edge'),
    ]);
    await expire(archive, { minutes: 1, hours: 1 });
    expect(cells(await usage(archive, { by: ['month', 'hour'] }))).toEqual([['2026-03', '(not kept)', 400, 79_800]]);
  });

  test("usage reads any field, and counts a library's summaries once, whatever was sampled from them", async () => {
    const odd = `a'"?$.[b]`;
    const archive = await archiveOf([
      summaryEvent(1, [10, 20], { user: 'ada', streams: 2 }),
      ...span(0.5, 0.75, 'copy', { user: 'ada', 'gl.counted': 1 }, { bytes: 10 }),
      whole(2, 2, {
        user: 'bo',
        bytes: 5,
        streams: '2',
        status: -1,
        [odd]: '"x",',
        'job.id': 2n ** 60n,
        guid: 'g"\\,',
      }),
      whole(3, 1, { bytes: 1, streams: 8 }),
    ]);
    const workloads = { first: `user == 'ada'`, second: 'streams == 2' };
    expect((await usage(archive, { by: ['workload'], workloads, sum: ['streams'], max: ['streams'] })).rows).toEqual([
      { workload: 'first', count: 2, errors: 0, valueSum: 30, durationSum: 0.5, 'sum(streams)': 4, 'max(streams)': 2 },
      { workload: 'second', count: 1, errors: 1, valueSum: 5, durationSum: 2, 'sum(streams)': 2, 'max(streams)': 2 },
      { workload: 'other', count: 1, errors: 0, valueSum: 1, durationSum: 1, 'sum(streams)': 8, 'max(streams)': 8 },
    ]);
    const grouped = async (by, more) =>
      cells(await usage(archive, { by, ...more })).map((row) => row.map(String).join(' '));
    expect(await grouped(['streams'])).toEqual(['2 3 35', '8 1 1']);
    expect(await grouped([odd, 'guid'], { sort: 'count' })).toEqual(['null null 3 31', '"x", g"\\, 1 5']);
    expect(await grouped(['job.id'], { reverse: true, limit: 1 })).toEqual([
      '1152921504606846976 1 5',
      '(the rest) 3 31',
    ]);
    expect(await grouped(['failed'])).toEqual(['false 3 31', 'true 1 5']);
  });

  test("usage keeps its keys beside a span's own figures, and takes their sums and maxima from totals", async () => {
    const archive = await archiveOf([
      summaryEvent(1, [10, 20], { user: 'ada' }),
      whole(2, 2, { user: 'bo', bytes: 5 }),
    ]);
    const figures = { sum: ['duration', 'bytes'], max: ['duration', 'value', 'rate'] };
    const asked = async (by) => {
      const { rows, keys, extras, notes } = await usage(archive, { by, ...figures });
      return [...rows.map((row) => [...keys, ...extras].map((name) => row[name])), ...notes];
    };
    const lacksRate = expect.stringContaining('so max(rate) leaves them out');
    expect(await asked(['user'])).toEqual([['ada', 0.5, 30, 0.25, 20, null], ['bo', 2, 5, 2, 5, 2.5], lacksRate]);
    expect(cells(await usage(archive, { by: ['user', 'status'] }))).toEqual([
      ['ada', '(not kept)', 2, 30],
      ['bo', 0, 1, 5],
    ]);
    await expire(archive, { events: 1, spans: 1 });
    expect(await asked(['host'])).toEqual([['h', 2.5, 35, 2, 20, null], lacksRate]);
  });

  test('a check tells of the windows, spans and events that it needs and that have expired', async () => {
    const archive = await archiveOf([event(0.5, 'hit'), whole(1, 1), whole(DAY, 1)]);
    const settings = settingsOf(
      `rules: [{ name: a, when: errors > 0 }, { name: b, per: span, when: count('hit') > 1 }]`,
    );
    const notes = async (since) => (await checkArchive(archive, settings, at(since), at(9 * DAY))).notes;
    expect(await notes(-DAY)).toEqual([]);
    await expire(archive, { events: 1, summaries: 1 });
    expect([await notes(-DAY), await notes(2 * DAY)]).toEqual([
      [expect.stringContaining('deleted all windows'), expect.stringContaining('the hit events are not kept')],
      [],
    ]);
    await expire(archive, { spans: 1 });
    expect(await notes(-DAY)).toContainEqual(expect.stringContaining('no single spans are kept'));
  });

  test('four spans have a peak concurrency of 2 for 625 s, and a mean of 1.0686', async () => {
    const times = [
      [0, 937],
      [312, 2730],
      [2730, 3167],
      [3370, 3425],
    ];
    const archive = await archiveOf(times.flatMap(([from, to], i) => span(from, to, 'copy', { guid: `g${i}` })));
    const { concurrency } = await listSpans(archive, { since: at(0), until: at(HOUR) });
    expect(concurrency).toMatchObject({ peak: 2, peakSeconds: 625, mean: expect.closeTo(1.0686, 4) });
    expect(await listTransfers(archive, { since: at(1000), until: at(3200), limit: 5 })).toMatchObject([
      { guid: 'g1' },
      { guid: 'g2' },
    ]);
    const guids = async (asked) => (await listSpans(archive, asked)).spans.map(({ guid }) => guid);
    expect([await guids({ at: at(600) }), await guids({ at: at(2730) }), await guids({ at: at(3200) })]).toEqual([
      ['g0', 'g1'],
      ['g2'],
      [],
    ]);
    expect([await guids({ overlaps: 'g1' }), await guids({ overlaps: '1' }), await guids({ limit: 1 })]).toEqual([
      ['g0'],
      ['g1'],
      ['g3'],
    ]);
  });

  test('a span is unfinished from when it has been open a while until its end comes, whenever that is', async () => {
    const { send, tick, writer } = await startLoading(await newArchive());
    const listed = async () =>
      (await listSpans(writer, { unfinished: true })).spans.map(({ fields, state }) => `${fields.file} ${state}`);
    await send(['a', 'b', 'c'].map((file, i) => event(i / 10, 'copy.start', { guid: file, file })));
    await tick(1);
    expect(await listed()).toEqual([]);
    await tick(10);
    expect(await listed()).toEqual(['a open', 'b open', 'c open']);
    await send([event(11, 'copy.end', { guid: 'a' }), event(11, 'copy.end', { guid: 'b', 'gl.abandoned': 1 })]);
    expect(await listed()).toEqual(['b abandoned', 'c open']);
    expect((await listSpans(writer, { at: at(20), where: `file != 'x'` })).spans).toMatchObject([
      { guid: 'c', end: null },
    ]);
  });

  test('spans that several connections stored in turn are all found', async () => {
    const location = await newArchive();
    const both = [await startLoading(location, {}, 'server'), await startLoading(location, {}, 'import')];
    for (const turn of [0, 1, 2, 3]) await both[turn % 2].sendAll(repeat(70, (i) => whole(turn * 100 + i, 1)));
    expect((await listSpans(both[0].writer, {})).count).toBe(280);
  });

  test('sizes and durations (1,8), (2,10), (3,13), (4,17) give a slope of 3 and an intercept of 4.5', async () => {
    const archive = await archiveOf([
      ...[8, 10, 13, 17].map((seconds, i) => whole(100 + i, seconds, { bytes: i + 1 })),
      whole(200, 1, { bytes: 9, status: -1 }),
    ]);
    const near = (figure) => expect.closeTo(figure, 6);
    expect((await fit(archive, {})).fit).toMatchObject({
      ...{ count: 4, secondsPerUnit: near(3), setupSeconds: near(4.5), rSquared: near(45 / 46), outliers: [] },
      ...{
        residualSeconds: near(Math.sqrt(0.5)),
        secondsPerUnitError: near(Math.sqrt(0.1)),
        setupSecondsError: near(Math.sqrt(0.75)),
      },
    });
    await expect(fit(archive, { where: 'bytes == 2' })).rejects.toThrow('it takes two sizes');
    await expect(fit(archive, { activity: 'cpy' })).rejects.toThrow('the nearest is "copy"');
  });

  test('compare takes periods, values, and overlap with an event or an activity', async () => {
    const random = randomOf(2);
    const archive = await archiveOf([
      ...repeat(200, (i) =>
        whole(10 * i + 5, (i < 150 ? 2 : 3) * Math.exp(0.1 * random.normal()), {
          bytes: 1e6,
          version: i < 150 ? 'old' : 'new',
        }),
      ),
      ...repeat(50, (i) => event(1504 + 10 * i, 'link.flap', { host: 'router' })),
      ...repeat(50, (i) => event(4 + 10 * i, 'link.flap', { host: 'other' })),
      whole(2000, 500, {}, 'backup'),
      whole(1, 1, { host: 'router' }, 'unrelated'),
      whole(1, 1, { host: 'other', bytes: 1 }),
    ]);
    const periods = [
      [undefined, at(1500)],
      [at(1500), undefined],
    ];
    for (const sides of [{ periods }, { by: 'version' }, { overlapping: 'link.flap' }, { overlapping: 'backup' }]) {
      const [judged] = (await compare(archive, { activity: 'copy', where: `host == 'h'`, ...sides })).activities;
      expect(judged).toMatchObject({
        verdict: 'slower',
        a: { count: 150 },
        b: { count: 50 },
        change: { median: expect.closeTo(0.5, 0.5) },
      });
    }
    expect((await compare(archive, { by: 'version', values: ['new', 'old'] })).activities[0].verdict).toBe('faster');
    await expect(compare(archive, { periods, since: at(1600) })).rejects.toThrow('lies outside --since');
    await expect(compare(archive, { by: 'verison' })).rejects.toThrow('the nearest name is "version"');
  });

  test('explain ranks what departed with an anomaly, leaves out its echoes and other hosts, and names nothing in a quiet time', async () => {
    const random = randomOf(3);
    const isFault = (i) => i >= 300 && i < 330;
    const archive = await archiveOf([
      ...repeat(400, (i) => [
        whole(i + 0.95, (isFault(i) ? 0.9 : 0.1) + random() / 50, { bytes: 1e6, guid: `g${i}` }, 'disk.write'),
        whole(
          i + 0.96,
          (isFault(i) ? 0.95 : 0.2) + random() / 50,
          { bytes: 1e6, guid: `g${i}`, host: 'sender' },
          'network.write',
        ),
        gauge(i, 'host.disk.sda.busy', (isFault(i) ? 90 : 20) + 10 * random()),
        gauge(i, 'host.cpu.busy', (isFault(i) ? 5 : 40) + 10 * random()),
        gauge(i, 'host.memory.used', 50 + random()),
        gauge(i, 'host.cpu.busy', isFault(i) ? 100 : 5, { host: 'elsewhere' }),
        ...(i % 7 === 0 ? [event(i, 'heartbeat')] : []),
      ]).flat(),
      event(299, 'raid.rebuild'),
      whole(330, 30, {}, 'backup'),
    ]);
    const found = await explain(archive, { id: 'latest' });
    expect(found.slowStage).toMatchObject({
      activity: 'disk.write',
      observed: expect.closeTo(1.1e6, -5),
      usual: expect.closeTo(9.1e6, -6),
    });
    expect(found.findings.map(({ name }) => name)).toEqual(['host.disk.sda.busy', 'backup', 'raid.rebuild']);
    expect(found.findings[0].message).toMatch(
      /^At the same time, host.disk.sda.busy on h was 9\d%, against the usual 2\d%\.$/,
    );
    expect(found.running).toMatchObject([{ activity: 'backup', usual: 0 }]);
    for (const asked of [
      { id: 'g310' },
      { id: found.id.slice(0, 8) },
      { since: at(300), until: at(330), activity: 'network.write' },
    ]) {
      const { slowStage, findings } = await explain(archive, asked);
      expect([slowStage.activity, findings[0].name]).toEqual(['disk.write', 'host.disk.sda.busy']);
    }
    for (const asked of [
      { id: 'g200' },
      ...[100, 150, 250, 350].map((from) => ({ since: at(from), until: at(from + 20) })),
    ])
      expect(await explain(archive, asked)).toMatchObject({ slowStage: null, findings: [] });
    await expect(explain(archive, { id: 'nothing' })).rejects.toThrow(
      'no anomaly, alert, transfer or span has the id "nothing"',
    );
  });

  test.each([
    ['stays full', 1e8, ['traffic']],
    ['slows with it', 2.2e7, []],
  ])('explain tells of other traffic only if the link is full: one that %s', async (_, during, kinds) => {
    const archive = await archiveOf(
      repeat(200, (i) => [
        whole(i + 0.99, 0.95, { bytes: (i < 180 ? 1e8 : 2e7) + i }),
        gauge(i + 0.5, 'host.net.eth0.sent', i < 180 ? 1e8 : during, { 'gl.unit': 'B/s' }),
      ]).flat(),
    );
    expect((await explain(archive, { id: 'latest' })).findings.map(({ kind }) => kind)).toEqual(kinds);
  });

  test('explain holds a lasting fall against the time before it, and tells of a stage that hangs', async () => {
    const archive = await archiveOf([
      ...repeat(1400, (i) => whole(2 * i, i < 420 ? 0.25 : 1, { bytes: 1e6 })),
      whole(1000, 1, { guid: 'hung' }, 'stage'),
      event(1000, 'copy.start', { guid: 'hung' }),
    ]);
    expect(await explain(archive, { since: at(840), activity: 'copy' })).toMatchObject({
      slowStage: { observed: 1e6, usual: 4e6 },
      anomalies: expect.arrayContaining([expect.anything()]),
    });
    expect(await explain(archive, { id: 'hung' })).toMatchObject({
      stages: [{ activity: 'stage' }],
      open: [{ activity: 'copy', seconds: 1799 }],
    });
    expect((await usage(archive, {})).notes).toEqual([expect.stringContaining('1 span with no end')]);
  });

  test('explain finds the value that sets slow spans apart, and does not take small files for slow ones', async () => {
    const random = randomOf(4);
    const archive = await archiveOf(
      repeat(600, (i) => {
        const [dest, user] = [`d${Math.floor(4 * random())}`, i % 2 ? 'tiny' : 'large'];
        const bytes = user === 'tiny' ? 100 : 1e8;
        return whole(10 * i, (0.2 + bytes / 5e7) * (i >= 500 && dest === 'd2' ? 4 : 1) * (1 + random() / 5), {
          bytes,
          dest,
          user,
          file: `f${i}`,
        });
      }),
    );
    const named = async (asked) =>
      (await explain(archive, asked)).findings.map(({ name, value }) => `${name}=${value}`);
    const [{ id }] = (await listSpans(archive, { where: `dest == 'd2' and user == 'tiny'`, limit: 1 })).spans;
    expect([
      await named({ since: at(5000) }),
      await named({ id: String(id) }),
      await named({ since: at(3000), until: at(4000) }),
    ]).toEqual([['dest=d2'], ['dest=d2'], []]);
    const { observed, usual } = (await explain(archive, { id: String(id) })).slowStage;
    expect(usual / observed).toBeCloseTo(4, 0);
  });

  test('explain chooses stages by their labels, and says what it could not filter or look at', async () => {
    const archive = await archiveOf(
      repeat(40, (i) => whole(i, 0.5, { dest: i % 4 ? 'near' : 'far', user: 'ada' })),
      { by: ['dest'] },
    );
    const asked = (where) => explain(archive, { since: at(20), where });
    expect(await asked(`dest == 'far'`)).toMatchObject({ stages: [{ count: 5 }], notes: [] });
    expect((await asked(`user == 'bo'`)).notes).toEqual([expect.stringContaining('whatever their user')]);
    await expire(archive, { spans: 1 });
    expect((await asked()).notes).toEqual([expect.stringContaining('no single spans are kept')]);
  });

  test("a summary's value, under its own name too, is not taken for that of each of its spans", async () => {
    const archive = await archiveOf(
      ['ada', 'bo'].map((user) => summaryEvent(1, [10, 20], { user, 'gl.unit': 'rows' })),
    );
    expect(await usage(archive, { sum: ['rows'], max: ['rows'] })).toMatchObject({
      rows: [{ 'sum(rows)': 60, 'max(rows)': 20 }],
      notes: [],
    });
    await expect(compare(archive, { by: 'user', where: 'rows > 25' })).rejects.toThrow(
      "left out what was logged in summary mode (copy), which does not tell each span's rows",
    );
  });

  test('the catalog has activities, events and metrics, whatever is kept of them', async () => {
    const events = [
      ...span(0, 1, 'copy', { file: 'f' }, { bytes: 1, n: 1 }),
      ...span(2, 3, 'copy', { host: 'b' }, { n: 'one' }),
      ...[4, 5].map((second) => event(second, 'link.down', { port: 1 })),
      gauge(6, 'cpu', 1),
      event(7, 'stuck.start'),
    ];
    const archive = await archiveOf(events, { keep: 'spans' });
    const time = (second) => `2026-03-02T10:00:0${second}.000000Z`;
    expect(await catalog(archive, {})).toMatchObject([
      {
        ...{
          name: 'copy',
          kind: 'activity',
          units: ['B'],
          count: 2,
          first: time(0),
          last: time(3),
          events: ['copy.end', 'copy.start'],
        },
        fields: [
          { name: 'bytes', type: 'number' },
          { name: 'file', type: 'text' },
          { name: 'n', type: 'mixed' },
        ],
        sources: [{ host: 'b' }, { host: 'h' }],
      },
      { name: 'stuck', count: 0 },
      { name: 'link.down', kind: 'event', count: 2, first: time(4), last: time(5), fields: [{ name: 'port' }] },
      { name: 'cpu', kind: 'gauge', units: ['%'], count: 1, first: time(6) },
    ]);
    expect(await catalog(archive, { since: at(4), where: `kind != 'activity' and name like 'l*'` })).toMatchObject([
      { name: 'link.down' },
    ]);
  });

  test("the cookbook's queries find what they say", async () => {
    const transfer = (end, seconds, rate, file, more) =>
      whole(end, seconds, { bytes: rate * seconds, file, dest: 'd', ...more }, 'gridftp.transfer');
    const archive = await archiveOf([
      transfer(-9 * DAY, 1, 0, 'failed long ago', { status: -1 }),
      transfer(-8 * DAY, 1, 1e8, 'last month', { dest: 'far' }),
      transfer(2000, 1900, 8e6, 'long'),
      event(1000, 'raid.rebuild'),
      gauge(1001, 'host.cpu.busy', 99),
      transfer(3000, 10, 1e6, 'starved'),
      gauge(2995, 'host.cpu.busy', 95),
      event(3059, 'near', { host: 'router' }),
      event(3061, 'too.late'),
      transfer(4000, 10, 1e7, 'lossy'),
      gauge(3995, 'host.net.eth0.errors', 3),
      gauge(4500, 'host.net.eth0.errors', 3),
      transfer(4600, 1, 0, 'failed', { status: -1 }),
      event(4700, 'gridftp.transfer.start', { file: 'stuck' }),
      ...repeat(100, (i) => transfer(5000 + i, 1, 1e7, `f${i}`)),
    ]);
    const results = [];
    for (const { code } of snippetsIn('sql')) results.push(await archive.select(code));
    expect(results).toMatchObject([
      [{ transfers: 100, mean_mb_s: 10, overall_mb_s: 10 }],
      [{ file: 'lossy', errors: 1 }],
      [{ file: 'starved', mbit_s: 8, cpu: 95 }],
      [{ file: 'long', event: 'raid.rebuild' }],
      [
        { outcome: 'failed', file: 'failed' },
        { outcome: 'never finished', file: 'stuck' },
      ],
      [{ file: 'starved' }],
      [{ event: 'host.cpu.busy' }, { event: 'gridftp.transfer' }, { event: 'near' }],
    ]);
  });
}
