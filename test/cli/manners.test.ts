import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { parse } from 'yaml';
import { version } from '../../package.json';
import { parseConfig } from '../../pipeline/config-parser.js';
import { configSchema } from '../../pipeline/config-schema.js';
import { DEFAULT_SETTINGS } from '../../pipeline/settings.js';
import { snippetsIn } from '../support/docs.js';
import { repeat, span, textOf } from '../support/events.js';
import { gridlog, gridlogJson, startGridlog } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';

test('it gives its version', async () => {
  expect((await gridlog('--version')).stdout).toBe(`${version}\n`);
});

test.each([['convert'], ['summarize'], ['spans', '--limit', '9000'], ['usage', '--by', 'guid', '--csv']])(
  '%s ends quietly when its reader has gone',
  async (...words) => {
    const run = startGridlog([
      ...words,
      scratchFile('io.log', textOf(repeat(3000, (i) => span(i, i + 0.5, 'io', { guid: i })).flat())),
    ]);
    run.child.stdout.destroy();
    expect(await run.exited).toMatchObject({ status: 0, stderr: '' });
  },
);

test('init explains every key and sets none, and its schema takes what gridlog takes', async () => {
  const folder = scratchFolder();
  const { file, schema } = await gridlogJson('init', folder);
  const text = readFileSync(file, 'utf8');
  expect([file, parseConfig(text, file).settings]).toEqual([join(folder, 'gridlog.yaml'), DEFAULT_SETTINGS]);
  const allOn = text.replace(/^# (?!yaml-)/gm, '');
  expect(Object.keys(parse(allOn)).sort()).toEqual(Object.keys(configSchema('').shape).sort());

  const isValid = new Ajv({ validateFormats: false, allowUnionTypes: true }).compile(
    JSON.parse(readFileSync(schema, 'utf8')),
  );
  const short =
    'follow: a.log\nsenders: ::1\nrules:\nkafka: { tls: true, sources: [a, { topic: b }] }\nforward: { to: [tcp://a:1, tcp://b:1] }';
  for (const good of [text, allOn, short, ...snippetsIn('yaml').map(({ code }) => code)]) {
    parseConfig(good, file);
    expect([good, isValid(parse(good)), isValid.errors]).toEqual([good, true, null]);
  }
  for (const bad of ['windw: 1s', 'train: many', 'rules: [{ when: x }]', 'follow: [{ paht: a }]'])
    expect([bad, isValid(parse(bad))]).toEqual([bad, false]);

  writeFileSync(file, 'window: 5s');
  expect([await gridlogJson('init', file), readFileSync(file, 'utf8')]).toEqual([
    { file, schema, written: false },
    'window: 5s',
  ]);
});
