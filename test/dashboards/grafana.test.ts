import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { parse } from 'yaml';
import { grafanaFiles } from '../../dashboards/grafana/files.js';
import { gridlog, gridlogJson, ROOT, startGridlog } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';

const { files, dashboards } = grafanaFiles('/anywhere');
const all = dashboards.map(({ file }) => JSON.parse(files.get(file)));

// JSON has an enum's values and not its names, and the SDK leaves a query's type to each data source.
const PRELUDE = `
${['dashboard', 'timeseries', 'stat', 'table', 'common', 'cog'].map((name) => `import type * as ${name} from '@grafana/grafana-foundation-sdk/${name}';`).join('\n')}
import type { InfluxQuery, SqlQuery } from './dashboards/grafana/queries.js';
type Json<T> = 0 extends 1 & T ? unknown : T extends cog.Dataquery ? InfluxQuery | SqlQuery
  : T extends string ? \`\${T}\` : T extends object ? { [Key in keyof T]: Json<T[Key]> } : T;`;
const CUSTOM = { timeseries: 'timeseries.FieldConfig', table: 'common.TableFieldOptions' };

/** What the compiler has against each [type, value]. */
function typeErrors(claims) {
  const file = join(ROOT, 'claims.ts');
  const text =
    PRELUDE + claims.map(([type, value], i) => `\nconst v${i}: Json<${type}> = ${JSON.stringify(value)};`).join('');
  const options = {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    types: [],
    lib: ['lib.es2020.d.ts'],
    skipLibCheck: true,
  };
  const host = ts.createCompilerHost(options);
  const program = ts.createProgram([file], options, {
    ...host,
    getSourceFile: (name, how) =>
      name === file ? ts.createSourceFile(name, text, how) : host.getSourceFile(name, how),
  });
  return program
    .getSemanticDiagnostics(program.getSourceFile(file))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));
}

test("the JSON fits Grafana's schema types, and a misspelt key or value would not", () => {
  const claims = all.flatMap((dashboard) => [
    ['dashboard.Dashboard', dashboard],
    ...dashboard.panels.flatMap(({ type, options, fieldConfig: { defaults } }) => [
      ...(options ? [[`${type}.Options`, options]] : []),
      ...(defaults.custom ? [[CUSTOM[type], defaults.custom]] : []),
    ]),
  ]);
  const wrong = [
    ['dashboard.Dashboard', { ...all[0], panels: [{ ...all[0].panels[0], titel: '' }] }],
    [CUSTOM.timeseries, { drawStyle: 'barz' }],
  ];
  expect(typeErrors([...claims, ...wrong])).toEqual([
    expect.stringContaining('titel'),
    expect.stringContaining('barz'),
  ]);
});

test('UIDs are stable, and panels fill their rows and use the chosen data source', () => {
  expect(all.map(({ uid }) => uid)).toEqual(
    ['postgres', 'influxdb'].flatMap((source) =>
      ['overview', 'activity', 'alerts'].map((name) => `gridlog-${source}-${name}`),
    ),
  );
  for (const { panels, templating } of all) {
    expect(new Set(panels.map(({ id }) => id)).size).toBe(panels.length);
    expect(panels.filter(({ gridPos: { x, w } }) => x + w > 24)).toEqual([]);
    for (const { datasource } of panels)
      expect(datasource).toEqual({ type: templating.list[0].query, uid: '${source}' });
  }
});

test('the command writes dashboards and provisioning that agree, with no secret', async () => {
  const out = join(scratchFolder(), 'a $b');
  const env = { ...process.env, GRIDLOG_DB: 'postgres://me:hunter2@127.0.0.1/d', GRIDLOG_INFLUX_PASSWORD: 'hunter2' };
  const result = JSON.parse((await startGridlog(['grafana', '--out', out, '--json'], { env }).exited).stdout);
  const read = (file) => readFileSync(join(out, file), 'utf8');
  expect(result.files).toHaveLength(10);
  expect(result.files.map(read).join()).not.toContain('hunter2');
  for (const source of ['postgres', 'influxdb']) {
    const [{ uid, type, secureJsonData }] = parse(read(`provisioning/datasources/gridlog-${source}.yaml`)).datasources;
    expect(JSON.parse(read(`dashboards/${source}/alerts.json`)).templating.list[0]).toMatchObject({
      query: type,
      current: { value: uid },
    });
    expect(result.environment.map((name) => `$${name}`)).toContain(secureJsonData.password);
    const [{ options }] = parse(read(`provisioning/dashboards/gridlog-${source}.yaml`)).providers;
    expect(options.path).toBe(join(out.split('$').join('$$'), 'dashboards', source));
  }
  for (const { file } of dashboards) expect(read(file)).toBe(files.get(file));
  const manual = readFileSync(join(ROOT, 'docs', 'grafana.md'), 'utf8');
  expect(result.environment.filter((name) => !manual.includes(name))).toEqual([]);
});

test('it can write for one database, and for a Grafana that sees the folder elsewhere', async () => {
  const out = scratchFolder();
  const result = await gridlogJson('grafana', '--out', out, '--source', 'influxdb', '--seen-at', '/mnt/g');
  expect(result.files.filter((file) => file.includes('influxdb'))).toEqual(result.files);
  expect(readFileSync(join(out, 'provisioning/dashboards/gridlog-influxdb.yaml'), 'utf8')).toContain(
    'path: /mnt/g/dashboards/influxdb',
  );
});

test.each([
  [() => [], /--out/],
  [() => ['--out', scratchFile('file', '')], /cannot write .*part of that path is a file.*--out/],
  [() => ['--out', scratchFolder(), '--seen-at', 'here'], /--seen-at is "here".*absolute/],
  [() => ['--out', scratchFolder(), '--source', 'sqlite'], /postgres, influxdb/],
])('bad usage is one line (%#)', async (flags, message) => {
  expect(await gridlog('grafana', ...flags())).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
