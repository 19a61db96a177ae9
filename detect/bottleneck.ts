// Which stage limits a transfer. The two ends of the network wait for whatever holds up the other end, so the network's
// own time is at most what both spent on it; and with one end's log, it cannot be told from the other end.
import { formatShare } from '../events/units.js';
import { STAGES, wraps, type Totals } from '../summarize/stages.js';

const NAMES: Record<string, string> = {
  [STAGES.senderDisk]: "sender's disk",
  [STAGES.receiverDisk]: "receiver's disk",
};
export const NETWORK = { both: 'network', sent: 'network or receiver', received: 'network or sender' } as const;
/** An end's time that its log does not account for is a stage of its own from this share of the wait for it. */
const UNEXPLAINED = 0.25;

/** A guid with more stages than this names a run of a program, and they are not compared. */
export const MAX_STAGES = 32;

export interface StageTime extends Totals {
  readonly activity: string;
  readonly host: string;
  readonly prog: string;
}

export interface Share {
  readonly stage: string;
  readonly share: number;
}

export interface Bottleneck {
  readonly stage: string;
  /** The greatest first. They add up to 1. */
  readonly shares: readonly Share[];
}

export const stageName = (activity: string): string => (Object.hasOwn(NAMES, activity) ? NAMES[activity] : activity);
export const isWaiting = (activity: string): boolean => activity === STAGES.send || activity === STAGES.receive;

export function isWrapper(stage: StageTime, all: readonly StageTime[]): boolean {
  return wraps(
    stage.activity,
    stage,
    all.filter((other) => other !== stage && other.host === stage.host && other.prog === stage.prog),
  );
}

/** Parallel streams add up to more than the time that passed. */
const busyTime = ({ duration, firstStart, lastEnd }: StageTime): number => Math.min(duration, lastEnd - firstStart);
const sumOf = (stages: readonly StageTime[]): number => stages.reduce((sum, stage) => sum + busyTime(stage), 0);

/** The stages at one end, but for the network. A stage of the user's own is at the end whose program logs it. */
function workAt(stages: readonly StageTime[], disk: string, network: string): StageTime[] {
  const ends = stages.filter(({ activity }) => activity === disk || activity === network);
  const isOwn = ({ activity }: StageTime): boolean => !isWaiting(activity) && !Object.hasOwn(NAMES, activity);
  return stages.filter(
    (stage) =>
      stage.activity === disk ||
      (isOwn(stage) && ends.some(({ host, prog }) => host === stage.host && prog === stage.prog)),
  );
}

function networkTimes(stages: readonly StageTime[]): [string, number][] {
  const [sent, received] = [STAGES.send, STAGES.receive].map((name) =>
    stages.filter(({ activity }) => activity === name),
  );
  const [atSender, atReceiver] = [
    workAt(stages, STAGES.senderDisk, STAGES.send),
    workAt(stages, STAGES.receiverDisk, STAGES.receive),
  ];
  const [sending, receiving] = [sumOf(sent), sumOf(received)];
  if (received.length === 0) return sent.length === 0 ? [] : [[NETWORK.sent, Math.max(0, sending - sumOf(atReceiver))]];
  if (sent.length === 0) return [[NETWORK.received, Math.max(0, receiving - sumOf(atSender))]];
  const times: [string, number][] = [[NETWORK.both, Math.min(sending, receiving)]];
  const [receiver, sender] = [sending - receiving - sumOf(atReceiver), receiving - sending - sumOf(atSender)];
  if (receiver > UNEXPLAINED * sending) times.push(['receiver', receiver]);
  if (sender > UNEXPLAINED * receiving) times.push(['sender', sender]);
  return times;
}

/** The time that each stage of one transfer accounts for. Empty if there is nothing to compare. */
export function timesOf(all: readonly StageTime[]): [stage: string, time: number][] {
  if (all.length > MAX_STAGES) return [];
  const wrappers = all.filter((stage) => isWrapper(stage, all));
  const stages = all.filter((stage) => !wrappers.includes(stage));
  if (all.every(({ activity }) => activity === all[0].activity && !isWaiting(activity))) return [];
  const ownTime = (wrapper: StageTime): number =>
    busyTime(wrapper) - sumOf(stages.filter(({ host, prog }) => host === wrapper.host && prog === wrapper.prog));
  return [
    ...stages
      .filter(({ activity }) => !isWaiting(activity))
      .map((stage): [string, number] => [stageName(stage.activity), busyTime(stage)]),
    ...networkTimes(stages),
    ...wrappers
      .filter((wrapper) => ownTime(wrapper) > UNEXPLAINED * busyTime(wrapper))
      .map((wrapper): [string, number] => [wrapper.activity, ownTime(wrapper)]),
  ];
}

/** From the times of one transfer or of several. */
export function bottleneckOf(times: Iterable<[stage: string, time: number]>): Bottleneck | undefined {
  const sums = new Map<string, number>();
  for (const [stage, time] of times) sums.set(stage, (sums.get(stage) ?? 0) + time);
  const total = [...sums.values()].reduce((sum, time) => sum + time, 0);
  if (!(total > 0)) return undefined;
  const shares = [...sums].map(([stage, time]) => ({ stage, share: time / total })).sort((a, b) => b.share - a.share);
  return { stage: shares[0].stage, shares };
}

const PLACES = new Set([...Object.values(NAMES), ...Object.values(NETWORK), 'sender', 'receiver']);
export const describeStage = (stage: string): string => (PLACES.has(stage) ? `the ${stage}` : stage);

export const describeShares = ({ shares }: Bottleneck): string =>
  shares
    .slice(0, 4)
    .map(({ stage, share }) => `${stage} ${formatShare(share)}`)
    .join(', ');
