// What judging costs: `auto` against one of the eight, each as the engine runs it, with all eight beside it.
import { median } from 'simple-statistics';
import type { Cost } from './detect-subject.js';
import { show, Subject, type Target } from './harness.js';

const ROUNDS = 7;
const SUBJECTS = [
  ['span', 'msd-hs'],
  ['span', 'auto'],
  ['gauge', 'auto'],
];

export async function benchDetect(): Promise<Target[]> {
  const runs = SUBJECTS.map(([kind, detector]) => ({
    kind,
    detector,
    seconds: [] as number[],
    warm: { seconds: 0, bytes: 0 },
  }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const run of runs) {
      // A new process each time, so that compiling counts too.
      const subject = new Subject(new URL('./detect-subject.js', import.meta.url), run.kind, run.detector);
      run.seconds.push((await subject.measure<Cost>(1)).seconds);
      if (round === 0) run.warm = await subject.measure<Cost>(50);
      await subject.stop();
    }
  }
  const peer = median(runs[0].seconds);
  show('Judging five hours of 1 s windows, with a fault every ten minutes', [
    ['', 'CPU-seconds', '÷ the eight alone', 'once compiled', 'kB a series'],
    ...runs.map(({ kind, detector, seconds, warm }) => [
      detector === 'auto' ? `auto and the eight, ${kind}s` : 'the eight alone',
      median(seconds).toFixed(3),
      (median(seconds) / peer).toFixed(2),
      warm.seconds.toFixed(3),
      (warm.bytes / 1000).toFixed(1),
    ]),
  ]);
  return runs.slice(1).map(({ kind, seconds }) => ({
    what: `auto on five hours of ${kind}s`,
    figure: median(seconds),
    unit: ' CPU-s',
    atMost: 0.25,
  }));
}
