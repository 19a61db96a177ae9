import { median } from 'simple-statistics';
import { show, Subject, type Target } from '../harness.js';
import type { CallCost } from './call-subjects.js';

const [WARM_UP_ROUNDS, ROUNDS] = [3, 15];

/** Each with the number of calls in one round. */
const SUBJECTS = {
  'one clock read': 2e6,
  'floor: a clock read and a 13-byte record': 2e6,
  'declared event, full': 1e6,
  'declared event, off': 2e7,
  'undeclared event': 2e5,
  'undeclared event, below the level': 2e7,
  'pino, buffered': 1e5,
  'pair, summary': 1e6,
  'pair, sampled': 1e6,
  'pair, full': 5e5,
  'pair, off': 2e7,
  'prom-client': 3e5,
  OpenTelemetry: 1e5,
};
type Name = keyof typeof SUBJECTS;

export async function benchCalls(): Promise<Target[]> {
  const names = Object.keys(SUBJECTS) as Name[];
  const runs = names.map((name) => ({
    name,
    subject: new Subject(new URL('./call-subjects.js', import.meta.url), name),
    costs: [] as CallCost[],
  }));
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const { name, subject, costs } of runs) {
      const cost = await subject.measure<CallCost>(SUBJECTS[name]);
      if (round >= 0) costs.push(cost);
    }
  }
  for (const { subject } of runs) await subject.stop();

  const of = (name: Name, figure: keyof CallCost = 'nanoseconds'): number =>
    median(runs[names.indexOf(name)].costs.map((cost) => cost[figure]));
  show(`CPU time of a call, all threads; medians of ${ROUNDS} interleaved rounds`, [
    ['', 'ns', 'clock reads', 'bytes'],
    ...names.map((name) => [
      name,
      of(name).toFixed(1),
      (of(name) / of('one clock read')).toFixed(2),
      of(name, 'bytes') < 1 ? '' : of(name, 'bytes').toFixed(1),
    ]),
  ]);
  const [event, pair, clock] = [of('declared event, full'), of('pair, summary'), of('one clock read')];
  const off = Math.max(of('declared event, off'), of('pair, off') / 2, of('undeclared event, below the level'));
  return [
    {
      what: 'declared event ÷ floor',
      figure: event / of('floor: a clock read and a 13-byte record'),
      unit: '×',
      atMost: 2,
    },
    { what: 'pino ÷ declared event', figure: of('pino, buffered') / event, unit: '×', atLeast: 15 },
    { what: 'size of a declared event', figure: of('declared event, full', 'bytes'), unit: ' B', atMost: 16 },
    { what: 'summary pair ÷ two clock reads', figure: pair / (2 * clock), unit: '×', atMost: 2 },
    { what: 'prom-client ÷ summary pair', figure: of('prom-client') / pair, unit: '×', atLeast: 3 },
    { what: 'OpenTelemetry ÷ summary pair', figure: of('OpenTelemetry') / pair, unit: '×', atLeast: 8 },
    { what: 'dearest call that is off ÷ one clock read', figure: off / clock, unit: '×', atMost: 0.25 },
  ];
}
