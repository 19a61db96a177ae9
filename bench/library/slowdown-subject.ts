// A CPU-bound loop, with and without a span around each turn.
import { join } from 'node:path';
import { createLogger, type Mode } from 'gridlog/instrument';
import { answer, scratch } from '../harness.js';

/** The two loops take turns this often, so that both meet the same noise. */
const SLICE_MS = 5;
const ROUND_MS = 1000;

const mode = process.argv[2] as Mode;
const log = createLogger({ to: join(scratch, `slowdown-${mode}.glog`), prog: 'bench', mode }).child({
  guid: 'one transfer',
});
const activities = ['disk.read', 'network.write', 'network.read', 'disk.write'].map((name) => log.activity(name));

const state = new Int32Array([1]);
function work(steps: number): void {
  let x = state[0];
  for (let i = 0; i < steps; i++) x = (Math.imul(x, 1_664_525) + 1_013_904_223) ^ (x >>> 13);
  state[0] = x;
}

/** One function for both, so that they share the same compiled work. */
function slice(turns: number, steps: number, logged: boolean): number {
  const began = performance.now();
  for (let i = 0; i < turns; i++) {
    const activity = activities[i & 3];
    const started = logged ? activity.start() : undefined;
    work(steps);
    if (started !== undefined) activity.end(started, steps);
  }
  return performance.now() - began;
}

function stepsAMillisecond(): number {
  let fastest = Infinity;
  for (let i = 0; i < 50; i++) fastest = Math.min(fastest, slice(100, 10_000, i % 2 === 0));
  return 1e6 / fastest;
}

const speed = stepsAMillisecond();
answer((pairsASecond) => {
  const [turns, steps] = [Math.ceil((pairsASecond * SLICE_MS) / 1000), Math.round((speed * 1000) / pairsASecond)];
  let [bare, logged] = [0, 0];
  while (bare + logged < ROUND_MS) {
    bare += slice(turns, steps, false);
    logged += slice(turns, steps, true);
    logged += slice(turns, steps, true);
    bare += slice(turns, steps, false);
  }
  return Promise.resolve((logged / bare - 1) * 100);
});
