// A thousand rules on ten thousand live series, against the same server with none.
import { show, type Target } from '../harness.js';
import type { Gridlog } from './gridlog.js';
import { runSeries } from './series.js';

const [RULES, SERIES, ACTIVITIES] = [1000, 10_000, 10];
/** No two rules are the same, and none of these holds for the series that are sent. */
const KINDS: ((n: number) => object)[] = [
  (n) => ({ when: `rate < ${0.4 + n / 1e4} * expected`, for: '30m' }),
  (n) => ({ expect: `duration_p95 < ${100 + n}ms` }),
  (n) => ({ when: `frequency > ${60 + n}/s`, atLeast: '25% of 8' }),
  (n) => ({ when: `error_share > 5% and count >= ${1 + (n % 10)}` }),
  (n) => ({ when: `throughput < ${n + 1}kB/s`, window: '1m' }),
  (n) => ({ when: `duration_max > ${n + 1}s`, by: [] }),
];
/** It holds for one host's series, to show that the rules ran. */
const WITNESS = { name: 'witness', where: `host == 'dtn7'`, when: 'count > 0', for: '2m' };

function configOf(namesActivity: boolean): string {
  const rules = Array.from({ length: RULES - 1 }, (_, n) => ({
    name: `r${n}`,
    activity: namesActivity ? `stage${n % ACTIVITIES}` : '*',
    ...KINDS[Math.floor(n / ACTIVITIES) % KINDS.length](n),
  }));
  return JSON.stringify({ rules: [...rules, WITNESS] });
}

const afterwards = (server: Gridlog): Promise<void> =>
  server.expect(`SELECT count(*) AS n FROM alerts WHERE rule = 'witness' AND state = 'firing'`, ACTIVITIES);

export async function benchRules(): Promise<Target[]> {
  const runs = Object.entries({
    none: await runSeries(SERIES),
    'each on one activity': await runSeries(SERIES, { config: configOf(true), afterwards }),
    'each on every series': await runSeries(SERIES, { config: configOf(false), afterwards }),
  });
  show('1,000 rules over 10,000 live series at 1 s windows, in SQLite', [
    ['rules', 'share of a core', '÷ none', 'peak MB', 'worst lag, s'],
    ...runs.map(([name, { cpuShare, peakBytes, worstLag }]) => [
      name,
      cpuShare.toFixed(2),
      (cpuShare / runs[0][1].cpuShare).toFixed(2),
      (peakBytes / 1e6).toFixed(0),
      worstLag.toFixed(1),
    ]),
  ]);
  return runs.slice(1).map(([name, { worstLag }]) => ({
    what: `1,000 rules, ${name}: worst lag`,
    figure: worstLag,
    unit: ' s',
    atMost: 3,
  }));
}
