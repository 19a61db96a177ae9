// npm run bench [-- PART...]
import { cpus } from 'node:os';
import { benchClients } from './clients/pairs.js';
import { benchCluster } from './collector/cluster.js';
import { benchGrowth, benchIngest } from './collector/ingest.js';
import { benchRules } from './collector/rules.js';
import { benchSeries } from './collector/series.js';
import { benchDetect } from './detect.js';
import { benchDiagnose } from './diagnose.js';
import { showTargets, type Target } from './harness.js';
import { benchCalls } from './library/calls.js';
import { benchMemory } from './library/memory.js';
import { benchSlowdown } from './library/slowdown.js';
import { benchPage } from './page.js';
import { benchText } from './text.js';

const PARTS: Record<string, () => Promise<Target[]>> = {
  calls: benchCalls,
  slowdown: benchSlowdown,
  memory: benchMemory,
  clients: benchClients,
  detect: benchDetect,
  ingest: benchIngest,
  growth: benchGrowth,
  series: benchSeries,
  rules: benchRules,
  cluster: benchCluster,
  page: benchPage,
  text: benchText,
  diagnose: benchDiagnose,
};

const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!asked.every((part) => Object.hasOwn(PARTS, part))) {
  console.error(`The parts are ${Object.keys(PARTS).join(', ')}.`);
  process.exit(2);
}
console.log(`${cpus().length} × ${cpus()[0].model}, ${process.platform}, Node ${process.version}`);
const targets = [];
for (const part of asked) targets.push(...(await PARTS[part]()));
showTargets(targets);
