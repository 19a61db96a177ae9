import type { Label } from '../../bench/testbed/labels.js';
import { score, type Reported } from '../../bench/testbed/score.js';

const at = (seconds: number) => new Date(Date.UTC(2026, 0, 1) + seconds * 1000).toISOString();
const label = (from: number, to: number, ...stages: string[]): Label => ({
  fault: 'any',
  anomaly: stages.length > 0,
  from: at(from),
  to: at(to),
  stages,
});
const anomaly = (raisedAt: number, to = raisedAt, stage?: string): Reported => ({
  raisedAt: at(raisedAt),
  to: at(to),
  bottleneck: stage ? { stage } : null,
});

const LABELS = [
  label(100, 120, 'network'),
  label(200, 220),
  label(300, 320, 'receiver', "receiver's disk"),
  label(400, 440, 'network'),
];

test.each<[string, Reported[], object]>([
  ['silence misses every fault', [], { found: 0, missed: 3, badness: undefined, medianDelay: undefined }],
  ['each fault once is perfect', [anomaly(104), anomaly(309), anomaly(402)], { found: 3, badness: 0, medianDelay: 4 }],
  ['an alarm at the very start counts', [anomaly(100)], { found: 1, medianDelay: 0 }],
  ['an alarm 10 s after a fault finds it', [anomaly(130)], { found: 1, falseAlarms: 0 }],
  ['one before or later than that is false', [anomaly(99), anomaly(131)], { found: 0, falseAlarms: 2 }],
  ['a weak injection is no fault', [anomaly(104), anomaly(205)], { found: 1, falseAlarms: 1, missed: 2, badness: 3 }],
  ['an anomaly may go on for 40 s', [anomaly(104, 160)], { found: 1, falseAlarms: 0 }],
  ['one that goes on for longer is also false', [anomaly(104, 161)], { found: 1, falseAlarms: 1 }],
  ["the last fault's need not end", [anomaly(404, 900)], { found: 1, falseAlarms: 0 }],
  ['a chain of anomalies 5 s apart is one alarm', [50, 60, 55, 66].map((time) => anomaly(time)), { falseAlarms: 2 }],
  ['a second alarm is a repeat', [anomaly(104), anomaly(106), anomaly(115)], { found: 1, repeats: 1, falseAlarms: 0 }],
  ['the median of two delays is the longer', [anomaly(102), anomaly(308)], { medianDelay: 8 }],
])('%s', (_, anomalies, expected) => {
  expect(score(LABELS, anomalies)).toMatchObject(expected);
});

test("only a fault's first anomaly is asked for the stage", () => {
  const { outcomes, rightlyBlamed } = score(LABELS, [
    anomaly(106, 120, 'network'),
    anomaly(104, 120, "sender's disk"),
    anomaly(305, 320, "receiver's disk"),
    anomaly(405),
  ]);
  expect(outcomes.map(({ blamed }) => blamed)).toEqual(["sender's disk", "receiver's disk", undefined]);
  expect(rightlyBlamed).toBe(1);
});
