// `analyze` on a large name=value log, against a script that only splits its lines.
import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { median } from 'simple-statistics';
import { formatTime, SECOND } from '../events/time.js';
import { STAGE_NAMES } from './collector/workloads.js';
import { scratch, show, type Target } from './harness.js';

const BYTES = Number(process.env.BENCH_TEXT_BYTES ?? 1e9);
const [ROUNDS, TRANSFERS_AT_ONCE, BLOCKS_A_TRANSFER] = [3, 8, 4000];
// Not maxRSS, which begins at that of the process that started it.
const REPORT_USAGE = `data:text/javascript,import { readFileSync } from 'node:fs'; import { isMainThread } from 'node:worker_threads';
  const peakKiB = () => parseInt(readFileSync('/proc/self/status', 'utf8').split('VmHWM:')[1]);
  if (isMainThread) process.on('exit', () => console.error(JSON.stringify({ ...process.resourceUsage(), maxRSS: peakKiB() })))`;

/** Eight transfers at a time between four hosts, at 20,000 events a second. Returns how many it wrote. */
function writeLog(path: string): number {
  const guids = Array.from({ length: TRANSFERS_AT_ONCE }, () => randomUUID());
  let [time, events, bytes] = [Date.UTC(2026, 2, 2) * 1000, 0, 0];
  for (let block = 0; bytes < BYTES; block++) {
    if (block % (BLOCKS_A_TRANSFER / TRANSFERS_AT_ONCE) === 0)
      guids[Math.floor(Math.random() * guids.length)] = randomUUID();
    let text = '';
    for (const [stage, name] of STAGE_NAMES.entries()) {
      for (const edge of ['start', 'end']) {
        for (const [i, guid] of guids.entries()) {
          const end = edge === 'end' ? ` status=0 bytes=${2 ** 18 - Math.floor(Math.random() * 4096)}` : '';
          time += 1 + Math.floor((Math.random() * SECOND) / 10_000);
          text += `ts=${formatTime(time)} event=${name}.${edge} level=Debug guid=${guid} host=dtn${(i + (stage >> 1)) % 4}.example.org${end}\n`;
          events++;
        }
      }
    }
    appendFileSync(path, text);
    bytes += text.length;
  }
  return events;
}

async function run(
  script: string,
  words: string[],
  events: number,
): Promise<Record<'seconds' | 'cpu' | 'peak', number>> {
  const began = performance.now();
  const { stdout, stderr } = await promisify(execFile)(
    process.execPath,
    ['--import', REPORT_USAGE, fileURLToPath(new URL(script, import.meta.url)), ...words],
    { maxBuffer: 2 ** 28 },
  );
  const [seconds, usage] = [(performance.now() - began) / 1000, JSON.parse(stderr) as NodeJS.ResourceUsage];
  const [{ events: read }] = (JSON.parse(stdout) as { inputs: { events: number }[] }).inputs;
  if (read !== events) throw new Error(`${script} read ${read} events, not ${events}`);
  return { seconds, cpu: (usage.userCPUTime + usage.systemCPUTime) / 1e6, peak: (usage.maxRSS * 1024) / 1e6 };
}

export async function benchText(): Promise<Target[]> {
  const log = join(scratch, 'large.log');
  const events = writeLog(log);
  const runs: Awaited<ReturnType<typeof run>>[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    runs[0].push(await run('./text-peer.js', [log], events));
    runs[1].push(await run('../cli/main.js', ['analyze', log, '--json'], events));
  }
  rmSync(log);
  const [peer, own] = runs.map((all) => ({
    seconds: median(all.map(({ seconds }) => seconds)),
    cpu: median(all.map(({ cpu }) => cpu)),
    peak: Math.max(...all.map(({ peak }) => peak)),
  }));
  show(`${BYTES / 1e9} GB of name=value text, ${events.toLocaleString('en-US')} events`, [
    ['', 'seconds', 'CPU-seconds', 'peak MB'],
    ...Object.entries({ 'readline and split': peer, 'gridlog analyze': own }).map(([name, { seconds, cpu, peak }]) => [
      name,
      seconds.toFixed(1),
      cpu.toFixed(1),
      peak.toFixed(0),
    ]),
  ]);
  return [
    { what: 'readline ÷ analyze', figure: peer.seconds / own.seconds, unit: '×', atLeast: 3 },
    { what: "analyze's peak memory", figure: own.peak, unit: ' MB', atMost: 300 },
  ];
}
