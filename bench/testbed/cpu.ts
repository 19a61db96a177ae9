// The paper's experiment on a CPU-bound job.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { follow, type Experiment, type Injector } from './experiment.js';
import { script, type Command } from './rig.js';
import { cpuSchedule } from './schedule.js';

/** Pins to the last core that this process may use, since the first tends to take the interrupts. */
function pinned(command: Command): Command {
  const core = /^Cpus_allowed_list:.*\b(\d+)$/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? '0';
  return ['taskset', '--cpu-list', core, ...command];
}

export const cpu: Experiment = {
  tools: { taskset: 'util-linux' },

  record(rig, seed, folder) {
    rig.service(pinned(script('../../examples/fft/job.js', join(folder, 'job.bp'), 'worker.example.org')));
    const hogs = (length: number): Injector => ({
      // The job has one stage, so there is none to choose between.
      stages: [],
      inject: (seconds) =>
        Promise.all(Array.from({ length }, () => rig.task(pinned(script('cpu-hog.js', String(seconds)))))),
    });
    return follow(rig, cpuSchedule(seed), { '1 CPU hog': hogs(1), '2 CPU hogs': hogs(2), '3 CPU hogs': hogs(3) });
  },
};
