import { median } from 'simple-statistics';
import { show, Subject, type Target } from '../harness.js';

const RATES = [200, 1000, 2000, 5000, 10_000, 20_000, 40_000];
const ROUNDS = 7;

export async function benchSlowdown(): Promise<Target[]> {
  const runs = ['summary', 'full'].map((mode) => ({
    mode,
    subject: new Subject(new URL('./slowdown-subject.js', import.meta.url), mode),
    percents: RATES.map((): number[] => []),
  }));
  for (const { subject } of runs) await subject.measure(Math.max(...RATES));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, rate] of RATES.entries())
      for (const { subject, percents } of runs) percents[i].push(await subject.measure(rate));
  }
  for (const { subject } of runs) await subject.stop();

  show(`How much longer a CPU-bound loop takes with a span around each turn; medians of ${ROUNDS} interleaved rounds`, [
    ['pairs a second', ...RATES.map((rate) => rate.toLocaleString('en-US'))],
    ...runs.map(({ mode, percents }) => [mode, ...percents.map((all) => `${median(all).toFixed(2)}%`)]),
  ]);
  return runs.map(({ mode, percents }) => ({
    what: `slowdown at 10,000 pairs a second, ${mode}`,
    figure: median(percents[RATES.indexOf(10_000)]),
    unit: '%',
    atMost: 1,
  }));
}
