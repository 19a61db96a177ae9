import { bottleneckOf, timesOf, type Bottleneck, type StageTime } from '../detect/bottleneck.js';
import { transferJson, type TransferJson } from '../detect/transfer.js';
import { addTotals, noTotals, type StageTotals } from '../summarize/stages.js';

/** Past this many, the one that has been quiet longest is taken to be over. */
const MAX_HELD = 20_000;
const MAX_LISTED = 1000;

export interface TransferReport {
  /** The latest of those that have a verdict. */
  readonly latest: TransferJson[];
  /** How many each stage limited, the most first, and the shares over all of them. */
  readonly limitedBy: [stage: string, transfers: number][];
  readonly overall: Bottleneck | undefined;
}

/** The verdicts on all the transfers of an analysis, in bounded memory. */
export class TransferTotals {
  private readonly held = new Map<string, Map<string, StageTime>>();
  private readonly latest: TransferJson[] = [];
  private readonly limitedBy = new Map<string, number>();
  private readonly times = new Map<string, number>();

  add(delta: StageTotals): void {
    const {
      guid,
      series: { activity, host, prog },
    } = delta;
    const stages = this.held.get(guid) ?? new Map<string, StageTime>();
    const key = JSON.stringify([activity, host, prog]);
    if (!stages.has(key)) stages.set(key, { activity, host, prog, ...noTotals() });
    addTotals(stages.get(key) as StageTime, delta);
    this.held.delete(guid);
    if (this.held.set(guid, stages).size > MAX_HELD) this.close(MAX_HELD / 2);
  }

  finish(): TransferReport {
    this.close(this.held.size);
    return {
      latest: this.latest.sort((a, b) => (a.from < b.from ? -1 : 1)),
      limitedBy: [...this.limitedBy].sort((a, b) => b[1] - a[1]),
      overall: bottleneckOf(this.times),
    };
  }

  private close(count: number): void {
    const judged: [string, StageTime[]][] = [];
    for (const [guid, byKey] of [...this.held].slice(0, count)) {
      this.held.delete(guid);
      const times = timesOf([...byKey.values()]);
      const stage = bottleneckOf(times)?.stage;
      if (stage === undefined) continue;
      this.limitedBy.set(stage, (this.limitedBy.get(stage) ?? 0) + 1);
      for (const [name, time] of times) this.times.set(name, (this.times.get(name) ?? 0) + time);
      judged.push([guid, [...byKey.values()]]);
    }
    this.latest.push(...judged.slice(-MAX_LISTED).map(([guid, stages]) => transferJson(guid, stages)));
    this.latest.splice(0, this.latest.length - MAX_LISTED);
  }
}
