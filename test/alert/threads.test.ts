import { transferLogs, within } from '../support/detection.js';
import { at, repeat } from '../support/events.js';
import { merged, startLive, work } from '../support/rules.js';
import { gauge } from '../support/work.js';

const rules = (...all) =>
  `sensitivity: 0\nrules: [${all.map((keys, i) => `{ name: r${i}, when: rate < 50, ${keys} }`).join()}]`;
const slow = (from, length, fields, name) => work(2000, (i) => (within(i, from, length) ? 10 : 100), fields, name);
const silence = (where, until) => ({ action: 'silence', silence: { id: 's', where, from: at(0), until: at(until) } });

test('bad and good windows alternate five times: one firing message, and one when it is over', () => {
  const run = startLive(rules('')).until(
    200,
    work(200, (i) => (i >= 10 && i < 20 && i % 2 ? 10 : 100)),
  );
  expect(run.told.map(({ state }) => state)).toEqual(['firing', 'resolved']);
});

test.each([
  ['remind: 10m', '{}'],
  ['', '{ remind: 10m }'],
])('always true for 25 min with reminders every 10: messages at 0, 10 and 20 (%s%s)', (keys, route) => {
  const run = startLive(rules(keys), [route]).until(1500, slow(0, 1500));
  expect(run.told.map(({ state, reason, second }) => [state, reason, Math.round(second / 60)])).toEqual([
    ['firing', 'new', 0],
    ['firing', 'reminder', 10],
    ['firing', 'reminder', 20],
  ]);
  expect(run.told[2].message).toMatch(/for (19|20)(\.\d)? min/);
  expect(new Set(run.told.map(({ key }) => key)).size).toBe(3);
});

test('an acknowledged alert has no reminders, and its end is told', () => {
  const events = slow(0, 1500);
  const run = startLive(rules('remind: 10m')).until(700, events);
  run.order({ action: 'acknowledge', id: run.told[0].id, acknowledged: { at: at(700), by: 'ops' } });
  expect(run.until(1600, events).told.map(({ reason, acknowledged }) => [reason, acknowledged?.by])).toEqual([
    ['new', undefined],
    ['reminder', undefined],
    ['resolved', 'ops'],
  ]);
});

test('all that goes wrong on a host at once is one message, and another host has its own', () => {
  const events = merged(slow(10, 20, {}, 'a'), slow(10, 40, {}, 'b'), slow(10, 20, { host: 'k' }));
  const run = startLive(rules('', 'severity: critical')).until(200, events);
  expect(
    run.told.map(({ reason, host, severity, alerts }) => `${reason} ${host} ${severity} ${alerts.length}`),
  ).toEqual(['new h critical 4', 'new k critical 2', 'resolved k critical 2', 'resolved h critical 4']);
});

test('what joins an incident is told at most every five minutes, unless it is graver', () => {
  const events = merged(slow(0, 1000, {}, 'a'), slow(50, 5, {}, 'b'), slow(100, 900, {}, 'c'), slow(400, 600, {}, 'd'));
  const run = startLive(rules('activity: [a, b, c]', 'activity: d, severity: critical')).until(1100, events);
  expect(
    run.told.map(
      ({ reason, second, alerts }) =>
        `${reason} ${Math.round(second / 10) * 10} ${alerts.map(({ activity, state }) => `${activity}:${state}`)}`,
    ),
  ).toEqual([
    'new 0 a:firing',
    'update 300 a:firing,c:firing,b:resolved',
    'update 400 d:firing,a:firing,c:firing',
    'resolved 1060 d:resolved,a:resolved,c:resolved',
  ]);
});

test('an odd gauge that is told first does not hold back the slowdown that follows, which then leads', () => {
  const depth = repeat(400, (i) => gauge(i, 'queue.depth', within(i, 296, 60) ? 500 : 10 + (i % 3), { host: 'h' }));
  const events = merged(
    depth,
    work(400, (i) => (within(i, 300, 60) ? 10 : 100 + (i % 5))),
  );
  const { told } = startLive('').until(340, events);
  expect(told.map(({ reason, activity, alerts }) => [reason, activity === 'queue.depth', alerts.length])).toEqual([
    ['new', true, 1],
    ['update', false, 2],
  ]);
});

test("the two ends of a path are one incident, led by the detector's alert, and a rule's names the stage too", () => {
  const logs = transferLogs(150, (time) => [0.005, 0.05, within(time, 80, 30) ? 0.4 : 0.01]);
  const yaml = 'rules: [{ name: slow, activity: network.write, when: rate < 5MB/s, for: 3s, clearAfter: 5s }]';
  const { told } = startLive(yaml).until(150, merged(...logs));
  expect(new Set(told.map(({ incident }) => incident)).size).toBe(1);
  expect(told.at(-1).alerts).toMatchObject([
    { rule: 'anomaly', host: 'b', bottleneck: { stage: "receiver's disk" } },
    { rule: 'slow', host: 'a', message: expect.stringContaining("Bottleneck: the receiver's disk") },
  ]);
});

test('each route hears only of what its filter admits, grouped as it asks', () => {
  const events = merged(...repeat(150, (i) => work(100, (second) => (second < 5 ? 10 : 100), { host: `h${i}` })));
  const run = startLive(rules(''), [
    `{ where: host == 'h7' }`,
    '{ group: [] }',
    `{ where: severity > 'warning' }`,
  ]).until(100, events);
  const sizes = (route) => run.told.filter((one) => one.route === route).map(({ alerts }) => alerts.length);
  expect(['r0', 'r1', 'r2'].map(sizes)).toEqual([[1, 1], [100, 50, 100, 50], []]);
});

test('a silence holds back what it covers until it expires, and what came and went meanwhile is never told', () => {
  const run = startLive(rules(''));
  run.order(silence(`host != 'free'`, 300));
  run.until(
    600,
    merged(slow(10, 20, { host: 'brief' }), slow(10, 400, { host: 'long' }), slow(10, 20, { host: 'free' })),
  );
  expect(run.told.map(({ reason, host }) => `${reason} ${host}`)).toEqual([
    'new free',
    'resolved free',
    'new long',
    'resolved long',
  ]);
  expect(run.told[2].second).toBe(301);
});

test('one that is silenced after it was told has no reminders, and its end is told', () => {
  const events = slow(0, 500);
  const run = startLive(rules('remind: 1m')).until(30, events);
  run.order(silence(`rule == 'r0'`, 1000));
  expect(run.until(600, events).told.map(({ reason }) => reason)).toEqual(['new', 'resolved']);
});

test('a route that is added hears of what is firing, and the others do not hear it again', () => {
  const events = slow(0, 100);
  const run = startLive(rules('')).until(30, events);
  run.configure(rules(''), ['{}', '{}']);
  expect(run.until(60, events).told.map(({ route, reason }) => `${route} ${reason}`)).toEqual(['r0 new', 'r1 new']);
});

test('a failing route is an alert on the others, and not on itself', () => {
  const run = startLive(rules(''), ['{}', '{}']);
  for (const [second, cause] of [[5, 'connection refused'], [10, 'it answered 503'], [15]]) {
    run.order({ action: 'route', name: 'r0', at: at(second), cause });
    run.until(second + 5);
  }
  expect(run.told.map(({ route, message }) => `${route}: ${message}`)).toEqual([
    'r1: Alerts cannot be delivered to the route r0: connection refused.',
    'r1: The route r0 takes alerts again.',
  ]);
});
