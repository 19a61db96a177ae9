// Short transfers, each with its own child, in a loop that never yields.
import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { createLogger, type Mode } from 'gridlog/instrument';
import { answer, cpuTime, scratch } from '../harness.js';

export interface Footprint {
  heap: number;
  resident: number;
  nanoseconds: number;
}

const mode = process.argv[2] as Mode;
const to = join(scratch, `memory-${mode}.glog`);
const log = createLogger({ to, prog: 'bench', mode, onError: (error) => (console.error(error), process.exit(1)) });

answer((transfers): Promise<Footprint> => {
  const cpu = cpuTime();
  for (let i = 0; i < transfers; i++) {
    const transfer = log.child({ guid: randomUUID() });
    for (const name of ['disk.read', 'network.write']) {
      const stage = transfer.activity(name);
      stage.end(stage.start(), 4096);
    }
  }
  const nanoseconds = (cpuTime() - cpu) / transfers;
  rmSync(to, { force: true });
  gc?.();
  const { heapUsed, rss } = process.memoryUsage();
  return Promise.resolve({ heap: heapUsed, resident: rss, nanoseconds });
});
