import { rmSync, writeFileSync } from 'node:fs';
import { TriggerFile } from '../../instrument/trigger-file.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';

const TEXT = 'mode=off window=5s # for now\n\n[disk.*]\nmode = full\nlevel: "Debug"\n';
const LAYER = { mode: 'off', window: 5e6, activities: { 'disk.*': { mode: 'full', level: 'debug' } } };

function look(path) {
  const problems = [];
  return { layer: new TriggerFile(path).look((problem) => problems.push(problem)), problems };
}

test.each([
  ['lines', TEXT],
  ['CRLF and a byte-order mark', `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['JSON', `\n${JSON.stringify({ ...LAYER, window: '5s' })}`],
])('reads %s', (_, content) => {
  expect(look(scratchFile('trigger', content))).toEqual({ layer: LAYER, problems: [] });
});

test.each([
  ['mode=full\nmode=ful', ':2: mode is "ful", not one of off, summary, sampled, full'],
  ['\nmdoe=full', ':2: unknown setting "mdoe"; the nearest known one is "mode"'],
  ['full', ':1: "full" is not a setting such as mode=full'],
  ['window=1ms', ':1: window is "1ms", not a length'],
  ['to=udp://x:1', ':1: to is "udp://x:1", not tcp://host:port'],
  ['[a]\nwindow=1s', ':2: for a, unknown setting "window"'],
  ['{"mode":', ': Unexpected end of JSON'],
])('refuses all of %j', (text, message) => {
  expect(look(scratchFile('trigger', text))).toEqual({
    layer: undefined,
    problems: [expect.stringContaining(`trigger${message}`)],
  });
});

test('a folder is refused', () => {
  expect(look(scratchFolder()).problems).toEqual([expect.stringMatching(/not a file/)]);
});

test('it speaks only of changes, complains once, and says nothing when the file is gone', () => {
  const [path, problems] = [scratchFile('trigger'), []];
  const trigger = new TriggerFile(path);
  const after = (change) => (change(), [0, 1].map(() => trigger.look((problem) => problems.push(problem))));
  expect(after(() => writeFileSync(path, 'mode=full'))).toEqual([{ mode: 'full' }, undefined]);
  expect(after(() => writeFileSync(path, 'mode='))).toEqual([undefined, undefined]);
  expect(after(() => rmSync(path))).toEqual([{}, undefined]);
  expect(problems).toHaveLength(1);
});
