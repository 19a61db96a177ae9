import { DEFAULT_DETECTOR, type DetectorName } from '../detect/detector.js';
import type { Sample } from '../detect/sample.js';
import { SeriesJudge } from '../detect/series-judge.js';
import { HOUR, SECOND } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';
import { answer, cpuTime } from './harness.js';
import { Random } from './testbed/random.js';

/** For each series. */
export interface Cost {
  seconds: number;
  bytes: number;
}

const [kind, detector] = process.argv.slice(2) as ['span' | 'gauge', DetectorName];
const series: SeriesInfo = {
  key: 'k',
  activity: 'io',
  host: 'h',
  prog: '',
  labels: [],
  window: SECOND,
  step: SECOND,
  kind,
  unit: 'B',
};
const [settings, metric] = [{ ...DEFAULT_DETECTOR, detector }, kind === 'span' ? 'rate' : 'level'] as const;

const random = new Random(1, 'rates');
const samples = Array.from({ length: (5 * HOUR) / SECOND }, (_, i): Sample => {
  const from = Date.UTC(2026, 2, 2) * 1000 + i * SECOND;
  const parts = Math.round(random.between([90, 110]) * (i % 600 < 580 ? 1 : 0.3));
  const spans = kind === 'span' ? parts : 0;
  return {
    from,
    to: from + SECOND,
    lastEnd: from + SECOND,
    amount: parts * 2 ** 18,
    per: 1,
    parts,
    spans,
    errors: 0,
    longest: 2 / parts,
    total: 1,
  };
});

function liveBytes(): number {
  gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

answer((count): Promise<Cost> => {
  const [bytes, cpu] = [liveBytes(), cpuTime()];
  const raised = new Set<number>();
  const judges = Array.from({ length: count }, () => {
    const judge = new SeriesJudge({ series, settings, metric }, ({ raisedAt }) => raised.add(raisedAt));
    for (const sample of samples) judge.judge(sample, sample.to, sample.to);
    return judge;
  });
  const seconds = (cpuTime() - cpu) / 1e9 / count;
  if (raised.size === 0) throw new Error('nothing was raised, so this was no fair trial');
  return Promise.resolve({ seconds, bytes: (liveBytes() - bytes) / judges.length });
});
