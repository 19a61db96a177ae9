// How the anomalies of a transfer's stages bear on each other, and which stage they point to.
import { SECOND } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';
import { isKnownStage, STAGES } from '../summarize/stages.js';
import type { Anomaly } from './anomaly.js';
import { isWaiting, NETWORK, stageName, type Bottleneck } from './bottleneck.js';
import type { StageBook } from './stage-book.js';

/** A stage that takes this share of the time could be what another is waiting for. */
const SUSPECT_SHARE = 0.2;

/** How far apart in time the signs of one fault may lie. */
export const marginOf = ({ series }: Anomaly): number => Math.max(15 * SECOND, 3 * series.window);

export const guidsOf = ({ open }: Anomaly): string[] => open?.spans.map(({ guid }) => guid).filter(Boolean) ?? [];

/** Whether it is about time that a transfer lost, so that some stage is to blame. */
const costsTime = ({ series, kind }: Anomaly): boolean =>
  series.kind === 'span' && kind !== 'failures' && kind !== 'outlier';

/** Whether the first series waits for the second. Each end of the network waits for all that happens at the other. */
function waitsFor(waiter: SeriesInfo, other: SeriesInfo, book: StageBook): boolean {
  if (!isWaiting(waiter.activity)) return book.wraps(waiter);
  const far = waiter.activity === STAGES.send ? [STAGES.receiverDisk] : [STAGES.senderDisk, STAGES.send];
  if (isKnownStage(other.activity)) return far.some((activity) => activity === other.activity);
  return (other.host !== waiter.host || other.prog !== waiter.prog) && !book.wraps(other);
}

/** Whether the second is why the first is slow. */
function isSymptomOf(symptom: Anomaly, cause: Anomaly, book: StageBook): boolean {
  return symptom.series.key !== cause.series.key && waitsFor(symptom.series, cause.series, book);
}

function coincide(earlier: Anomaly, later: Anomaly): boolean {
  const margin = Math.max(marginOf(earlier), marginOf(later));
  const overlap = earlier.endedAt === undefined || later.from < earlier.to;
  const isSlow = ({ kind }: Anomaly): boolean => kind === 'slowdown' || kind === 'shift';
  // A lost end or a slow decay may last for hours, and must not swallow the faults that come meanwhile.
  const mayGrow =
    (isSlow(earlier) && (isSlow(later) || later.kind === 'stall')) ||
    (earlier.kind === 'decay' && later.kind === 'decay');
  return overlap && (mayGrow || Math.abs(earlier.from - later.from) <= margin);
}

/** Whether two anomalies are signs of one fault. `peers` are the later one's. */
export function areOneFault(
  earlier: Anomaly,
  later: Anomaly,
  peers: ReadonlyMap<string, unknown>,
  book: StageBook,
): boolean {
  if (!coincide(earlier, later)) return false;
  const bothStall = earlier.kind === 'stall' && later.kind === 'stall';
  // A span that stalled makes a slow window when it ends, or a failure.
  if (earlier.series.key === later.series.key)
    return earlier.kind !== later.kind && (earlier.kind === 'stall' || later.kind === 'stall');
  if (bothStall && guidsOf(later).some((guid) => guidsOf(earlier).includes(guid))) return true;
  return peers.has(earlier.series.key) && (isSymptomOf(later, earlier, book) || isSymptomOf(earlier, later, book));
}

/** Of one fault's anomalies, one that is no symptom of another. */
export function causeAmong(anomalies: readonly Anomaly[], book: StageBook): Anomaly {
  const timed = anomalies.filter(costsTime);
  return timed.find((one) => !timed.some((other) => isSymptomOf(one, other, book))) ?? anomalies[0];
}

export interface Blame {
  readonly bottleneck: Bottleneck | undefined;
  /** Whether an anomaly of another stage may come: one that would only confirm it, or one that would change it. */
  readonly awaits?: 'confirmation' | 'correction';
}

export function blame(anomalies: readonly Anomaly[], book: StageBook): Blame {
  const cause = causeAmong(anomalies, book);
  if (!costsTime(cause)) return { bottleneck: undefined };
  const { series, kind, from, to } = cause;
  const peers = [...book.peersOf(series, guidsOf(cause)).values()];
  const awaited = peers.filter((peer) => waitsFor(series, peer, book));
  const isOwnFault = !isWaiting(series.activity) && awaited.length === 0;
  // If both ends wait, neither is waiting for the other's own work.
  const bothEnds = new Set(anomalies.map((one) => one.series.activity).filter(isWaiting)).size === 2;
  if (kind === 'stall') {
    if (peers.length === 0 && !isKnownStage(series.activity)) return { bottleneck: undefined };
    // A frozen end and a cut line look alike, whichever ends are logged.
    const stage = isWaiting(series.activity)
      ? NETWORK[series.activity === STAGES.send ? 'sent' : 'received']
      : stageName(series.activity);
    return {
      bottleneck: { stage, shares: [{ stage, share: 1 }] },
      awaits: !bothEnds && awaited.length > 0 ? 'correction' : undefined,
    };
  }
  // A decay is told by its end, where it is deepest.
  const measured = book.bottleneck(series, kind === 'decay' ? to - marginOf(cause) : from, to);
  if (!measured || isOwnFault) return { bottleneck: measured && { ...measured, stage: stageName(series.activity) } };
  const isSuspect = ({ activity }: SeriesInfo): boolean =>
    measured.shares.some(({ stage, share }) => stage === stageName(activity) && share >= SUSPECT_SHARE);
  // What this end does itself is not what its network is waiting for, however long it takes.
  const own = peers
    .filter((peer) => !awaited.includes(peer) && !isWaiting(peer.activity))
    .map(({ activity }) => stageName(activity));
  const stage = (measured.shares.find((share) => !own.includes(share.stage)) ?? measured).stage;
  const isNamed = awaited.some(({ activity }) => stageName(activity) === stage);
  const awaits = isNamed ? 'confirmation' : !bothEnds && awaited.some(isSuspect) ? 'correction' : undefined;
  return { bottleneck: { ...measured, stage }, awaits };
}
