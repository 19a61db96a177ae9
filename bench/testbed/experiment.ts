import { formatTime, wallClock } from '../../events/time.js';
import type { Label } from './labels.js';
import type { Rig } from './rig.js';
import type { Schedule } from './schedule.js';

export interface Experiment {
  /** The programs that it runs, each with the Debian package that has it. */
  readonly tools: Readonly<Record<string, string>>;
  /** Leaves its logs in `folder`. They are whole once the rig is closed. */
  record(rig: Rig, seed: number, folder: string): Promise<Label[]>;
  /** In place of the detectors' scores. */
  readonly report?: (title: string, folder: string) => Promise<void>;
}

export interface Injector {
  /** Set if it is too weak to deserve an alarm. */
  readonly isHarmless?: boolean;
  /** The stages that it is right to blame. */
  readonly stages: readonly string[];
  inject(seconds: number): Promise<unknown>;
}

/** Carries out a schedule. The labels hold the times at which things really happened. */
export async function follow<Name extends string>(
  rig: Rig,
  schedule: Schedule<Name>,
  injectors: Record<Name, Injector>,
): Promise<Label[]> {
  const began = process.uptime();
  const until = (at: number): Promise<void> => rig.sleep(began + at - process.uptime());
  const labels = [];
  console.error(`${schedule.injections.length} injections in ${Math.round(schedule.seconds / 60)} minutes`);
  for (const { name, at, seconds } of schedule.injections) {
    await until(at);
    console.error(`${String(at).padStart(5)} s  ${name}, for ${seconds} s`);
    const stages = [...injectors[name].stages];
    const from = formatTime(wallClock());
    await injectors[name].inject(seconds);
    labels.push({ fault: name, anomaly: !injectors[name].isHarmless, from, to: formatTime(wallClock()), stages });
  }
  await until(schedule.seconds);
  return labels;
}
