import { median } from 'simple-statistics';
import { show, Subject, type Target } from '../harness.js';
import type { Footprint } from './memory-subject.js';

const [STEPS, TRANSFERS_A_STEP] = [5, 200_000];

const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(0);

export async function benchMemory(): Promise<Target[]> {
  const runs = [];
  for (const mode of ['summary', 'full']) {
    const subject = new Subject(new URL('./memory-subject.js', import.meta.url), mode);
    const steps = [];
    while (steps.length < STEPS) steps.push(await subject.measure<Footprint>(TRANSFERS_A_STEP));
    await subject.stop();
    runs.push({ mode, steps });
  }
  show('Live heap / resident memory in MB, over a million transfers with a child and two spans each', [
    [
      'transfers',
      ...runs[0].steps.map((_, i) => ((i + 1) * TRANSFERS_A_STEP).toLocaleString('en-US')),
      'CPU a transfer',
    ],
    ...runs.map(({ mode, steps }) => [
      mode,
      ...steps.map(({ heap, resident }) => `${megabytes(heap)} / ${megabytes(resident)}`),
      `${(median(steps.map(({ nanoseconds }) => nanoseconds)) / 1000).toFixed(1)} µs`,
    ]),
  ]);
  return runs.map(({ mode, steps }) => ({
    what: `live heap kept for each transfer, ${mode}`,
    figure: (steps[STEPS - 1].heap - steps[0].heap) / ((STEPS - 1) * TRANSFERS_A_STEP),
    unit: ' B',
    atMost: 8,
  }));
}
