import { formatTime, SECOND } from '../events/time.js';
import { bottleneckOf, timesOf, type Bottleneck, type StageTime } from './bottleneck.js';

export interface TransferJson {
  guid: string;
  from: string;
  to: string;
  seconds: number;
  /** Null if there is only one stage, and so nothing to compare. */
  bottleneck: Bottleneck | null;
  stages: {
    activity: string;
    host: string | null;
    prog: string | null;
    count: number;
    errors: number;
    valueSum: number;
    durationSum: number;
  }[];
}

/** One transfer with its verdict, as `analyze --json` and `transfers --json` give it. */
export function transferJson(guid: string, stages: readonly StageTime[]): TransferJson {
  const from = stages.reduce((time, { firstStart }) => Math.min(time, firstStart), Infinity);
  const to = stages.reduce((time, { lastEnd }) => Math.max(time, lastEnd), -Infinity);
  return {
    guid,
    from: formatTime(from),
    to: formatTime(to),
    seconds: (to - from) / SECOND,
    bottleneck: bottleneckOf(timesOf(stages)) ?? null,
    stages: [...stages]
      .sort((a, b) => a.firstStart - b.firstStart || (a.activity + a.host < b.activity + b.host ? -1 : 1))
      .map(({ activity, host, prog, count, errors, value, duration }) => ({
        activity,
        host: host || null,
        prog: prog || null,
        count,
        errors,
        valueSum: value,
        durationSum: duration / SECOND,
      })),
  };
}
