// What is injected when. Times are seconds from the start of a run.
import { Random, type Range } from './random.js';

export interface Injection<Name extends string> {
  readonly name: Name;
  readonly at: number;
  readonly seconds: number;
}

export interface Schedule<Name extends string> {
  readonly injections: readonly Injection<Name>[];
  /** The length of the whole run. */
  readonly seconds: number;
}

export type TransferInjection =
  'strong network' | 'weak network' | "receiver's disk" | "sender's disk" | 'frozen receiver' | 'capacity falls to 55%';
export type CpuInjection = '1 CPU hog' | '2 CPU hogs' | '3 CPU hogs';
export type ContentionInjection = 'network' | "receiver's disk" | "sender's disk" | 'processors';

const LASTING_SECONDS = 40;

const times = <Name extends string>(count: number, name: Name): Name[] => Array<Name>(count).fill(name);

/** Shuffles the injections, and follows each with a pause. */
function spread<Name extends string>(
  random: Random,
  names: readonly Name[],
  { quiet, length, pause }: { quiet: number; length: Range; pause: Range },
): Schedule<Name> {
  const injections = [];
  let at = quiet;
  for (const name of random.shuffled(names)) {
    const seconds = random.between(length);
    injections.push({ name, at, seconds });
    at += seconds + random.between(pause);
  }
  return { injections, seconds: at };
}

export function transferSchedule(seed: number): Schedule<TransferInjection> {
  const random = new Random(seed, 'transfer');
  const passing = spread<TransferInjection>(
    random,
    [
      ...times(3, 'strong network'),
      ...times(2, "receiver's disk"),
      ...times(2, "sender's disk"),
      ...times(2, 'frozen receiver'),
      ...times(random.between([2, 3]), 'weak network'),
    ],
    { quiet: 90, length: [15, 30], pause: [35, 55] },
  );
  return {
    injections: [
      ...passing.injections,
      { name: 'capacity falls to 55%', at: passing.seconds, seconds: LASTING_SECONDS },
    ],
    seconds: passing.seconds + LASTING_SECONDS,
  };
}

export function cpuSchedule(seed: number): Schedule<CpuInjection> {
  return spread<CpuInjection>(
    new Random(seed, 'cpu'),
    [...times(2, '1 CPU hog'), ...times(2, '2 CPU hogs'), ...times(2, '3 CPU hogs')],
    { quiet: 80, length: [10, 20], pause: [25, 40] },
  );
}

export function contentionSchedule(seed: number): Schedule<ContentionInjection> {
  return spread<ContentionInjection>(
    new Random(seed, 'contention'),
    [...times(3, 'network'), ...times(2, "receiver's disk"), ...times(2, "sender's disk"), ...times(3, 'processors')],
    { quiet: 120, length: [15, 25], pause: [30, 45] },
  );
}
