// Left to itself, V8 lets a heap grow to four times what is live in it. A fixed small share is no cure: a small heap
// then has less room than its nursery takes, and is collected without pause.
import { constants, PerformanceObserver, type PerformanceEntry } from 'node:perf_hooks';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';

const ROOM_BYTES = 40 * 2 ** 20;
const LEAST_PERCENT = 25;

const isFullCollection = (entry: PerformanceEntry): boolean =>
  (entry as { detail?: { kind?: number } }).detail?.kind === constants.NODE_PERFORMANCE_GC_MAJOR;

/** The setting holds for the whole process, so call it on the thread that has the engine. */
export function limitHeapGrowth(): void {
  const adjust = (): void => {
    const percent = Math.round((100 * ROOM_BYTES) / getHeapStatistics().used_heap_size);
    setFlagsFromString(`--heap-growing-percent=${Math.max(LEAST_PERCENT, percent)}`);
  };
  adjust();
  new PerformanceObserver((list) => list.getEntries().some(isFullCollection) && adjust()).observe({ type: 'gc' });
}
