// A link that is full carries no more when others fight for it, and loses no packets under BBR. What shows is that it
// stays as busy as ever while the work that is logged gets less of it.
import { isWaiting } from '../../detect/bottleneck.js';
import { SECOND } from '../../events/time.js';
import { formatAmount } from '../../events/units.js';
import type { SeriesInfo } from '../../summarize/series.js';
import { isKnownStage } from '../../summarize/stages.js';
import type { Departure } from './departure.js';
import type { Finding, StagePace } from './explanation.js';
import { onHost, windowsOf, type Row, type Scene } from './scene.js';

const INTERFACE = /^host\.net\..*\.(sent|received)$/;
/** As shares of the work's usual throughput: what an interface must carry to be its way, and what must be missing. */
const [CARRIES, LEAST_LOSS] = [0.7, 0.3];

/** By rate and busy time, since a long span's bytes all count in the window in which it ends. */
function throughputOf(rows: readonly Row[], seconds: number): number {
  const sum = (read: (row: Row) => number | null): number => rows.reduce((total, row) => total + (read(row) ?? 0), 0);
  return (sum((row) => row.value) / sum((row) => row.valueSeconds)) * (sum((row) => row.busy) / seconds);
}

export async function trafficFindings(
  scene: Scene,
  slow: StagePace | null,
  figures: ReadonlyMap<SeriesInfo, Departure>,
  since: number,
): Promise<Finding[]> {
  if (slow?.unit !== 'B' || (isKnownStage(slow.activity) && !isWaiting(slow.activity))) return [];
  const [{ archive, from, to, before, isCalm }, host] = [scene, slow.host ?? ''];
  const during = await windowsOf(archive, slow.seriesId, [from, to + 1]);
  const { rows, length } = await windowsOf(archive, slow.seriesId, [Math.max(since, from - before), from]);
  const earlier = rows.filter(({ end }) => end <= from);
  const calm = earlier.filter(({ start, end }) => isCalm(start, end));
  const covered = (some: readonly Row[]): number => ((some.at(-1)?.end ?? NaN) - some[0]?.start) / SECOND;
  const moved = throughputOf(during.rows, covered(during.rows));
  const usual = throughputOf(calm, covered(earlier) - ((earlier.length - calm.length) * length) / SECOND);

  const speed = (figure: number): string => `${formatAmount(figure, 'B')}/s`;
  return [...figures].flatMap(([{ activity: name, host: where }, link]): Finding | [] => {
    const taken = Math.min(usual - moved, link.observed - moved - Math.max(0, link.usual - usual));
    if (where !== host || !INTERFACE.test(name) || !(link.usual >= CARRIES * usual && taken >= LEAST_LOSS * usual))
      return [];
    // One that is far busier than the work swings by more than all of it.
    if (link.usual > 4 * usual) return [];
    return {
      ...{
        kind: 'traffic',
        name,
        host: slow.host,
        observed: link.observed,
        usual: link.usual,
        unit: 'B/s',
        score: taken / usual,
      },
      message: `At the same time, ${name}${onHost(host)} was ${speed(link.observed)}, of which ${slow.activity} had ${speed(moved)} against its usual ${speed(usual)}: the rest was other traffic.`,
    };
  });
}
