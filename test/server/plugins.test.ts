import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hostProbes } from '../../ingest/probes/host.js';
import { repeat } from '../support/events.js';
import { gridlog, gridlogJson, ROOT, startServer } from '../support/processes.js';
import { eventually, scratchFile, scratchFolder } from '../support/scratch.js';

const EXAMPLE = join(ROOT, 'examples/plugin.mjs');
const LOG = repeat(12, (i) => `COPY|${1772445600 + i}|/a|${i === 5 ? 10 : 5e6}|0.5\n`).join('');
const BROKEN = `const fail = () => { throw new Error('boom'); };
  export default {
    formats: [{ name: 'f', recognises: fail }], probes: [{ name: 'p', sample: async () => fail() }],
    detectors: [{ name: 'd', start: () => ({}), weigh: fail }], notifiers: [{ name: 'n', send: fail }],
  };`;

test("the example's format and detector work on files", async () => {
  const { inputs, anomalies } = await gridlogJson(
    'analyze',
    scratchFile('log', `${LOG}COPY|x\n`),
    '--config',
    scratchFile('c.yaml', `plugins: ['${EXAMPLE}']`),
  );
  expect([inputs, anomalies]).toMatchObject([
    [{ format: 'copier', events: 12, rejected: 1 }],
    [{ detector: 'floor', observed: 20, message: expect.stringContaining('says floor') }],
  ]);
});

test('each part of a plug-in that throws is disabled and reported, while those of another go on', async () => {
  const [log, pager] = [scratchFile('log', ''), scratchFile('pager')];
  const plugins = [scratchFile('broken.mjs', BROKEN), scratchFile('unloadable.mjs', 'export default {'), EXAMPLE];
  const routes = [{ to: { plugin: 'n' } }, { to: { plugin: 'logbook' } }];
  const server = await startServer({
    config: JSON.stringify({ plugins, routes, follow: log }),
    env: { LOGBOOK: pager },
  });
  appendFileSync(log, LOG);
  await eventually(() => existsSync(pager) && readFileSync(pager, 'utf8').includes('says floor'));
  await eventually(async () => {
    const notes = (await server.report()).notes.join('\n');
    for (const part of [
      /unloadable.mjs cannot be loaded/,
      /format f .* boom/,
      /probe p .* boom/,
      /detector d .* boom/,
      /plug-in n\b.* 1 message waiting: .*boom|plug-in n\b.* 2 messages waiting: .*boom/,
    ])
      expect(notes).toMatch(part);
  });
  expect((await gridlog('status', '--http', server.page)).stdout).toMatch(/^Drops .*\nNotes .*plug-in/m);
  await eventually(async () =>
    expect(await server.sql(`SELECT DISTINCT event FROM events ORDER BY 1`)).toEqual([
      { event: 'copier.transfer' },
      { event: 'host.load' },
    ]),
  );
});

test("the host's figures come from what its counters have grown by", () => {
  const proc = scratchFolder();
  mkdirSync(join(proc, 'net'));
  const probes = [0, 1].map((n) => {
    const files = {
      stat: `cpu  ${30 * n} 0 0 ${50 * n} ${20 * n} 0 0 0 ${30 * n} 0\n`,
      meminfo: 'MemTotal: 1000 kB\nMemAvailable:   250 kB\n',
      diskstats: ['sda', 'sda1', 'sdb']
        .map((disk) => ` 8 0 ${disk} 0 0 ${disk === 'sdb' ? 0 : 2 * n} 0 0 0 ${disk === 'sdb' ? 0 : 4 * n} 0 0 0 0\n`)
        .join(''),
      'net/dev': `head\nhead\n  eth0:${1024 * n} 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0\n    lo: ${n} 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0\n`,
      'net/snmp': `Tcp: CurrEstab RetransSegs\nTcp: 9 ${n}\n`,
    };
    return () => Object.entries(files).forEach(([name, text]) => writeFileSync(join(proc, name), text));
  });
  probes[0]();
  const [own, clock] = [hostProbes(proc), jest.spyOn(performance, 'now').mockReturnValue(0)];
  for (const probe of own) probe.sample();
  probes[1]();
  clock.mockReturnValue(2000);
  const figures = own.flatMap((probe) => probe.sample()).map(({ name, value }) => [name.slice('host.'.length), value]);
  clock.mockRestore();
  expect(Object.fromEntries(figures)).toEqual({
    ...{
      'cpu.busy': 30,
      'cpu.iowait': 20,
      'memory.used': 75,
      'disk.sda.busy': 0,
      'disk.sda.read': 512,
      'disk.sda.written': 1024,
    },
    ...{
      'net.eth0.received': 512,
      'net.eth0.sent': 0,
      'net.eth0.errors': 0,
      'tcp.retransmits': 0.5,
      'tcp.connections': 9,
    },
  });
});

test('a reload fails if a plug-in no longer loads, and the one that was loaded goes on', async () => {
  const [log, plugin] = [scratchFile('log', ''), scratchFile('p.mjs', readFileSync(EXAMPLE))];
  const server = await startServer({ config: JSON.stringify({ plugins: [plugin], follow: log }) });
  appendFileSync(plugin, 'syntax error(');
  expect(await server.reload()).toMatch(/kept the configuration as it was: the plug-in .*p.mjs cannot be loaded/);
  appendFileSync(log, LOG);
  await eventually(async () => (await server.sql('SELECT 1 FROM spans')).length === 12);
});
