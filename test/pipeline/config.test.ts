import { InputError } from '../../events/errors.js';
import { parseConfig } from '../../pipeline/config-parser.js';
import { activityConfig, DEFAULT_SETTINGS, withOverrides } from '../../pipeline/settings.js';

const parse = (text) => parseConfig(text, 'g.yaml');

test.each(['', '# nothing\n', 'routes:\n#  - to: x\n'])('%j means the defaults', (text) => {
  expect(parse(text)).toEqual({ settings: DEFAULT_SETTINGS, routes: [] });
});

test('a name outranks a prefix, which outranks the top level, and a flag outranks all', () => {
  const { settings } = parse(
    'window: 5s\ntrain: 9\nactivities:\n  disk.read: { train: 3 }\n  disk.*: { train: 4, value: rows }',
  );
  expect(activityConfig(settings, 'disk.read')).toMatchObject({ window: 5e6, train: 3, value: 'rows' });
  expect([activityConfig(settings, 'disk.write').train, activityConfig(settings, 'net').train]).toEqual([4, 9]);
  expect(activityConfig(withOverrides(settings, { train: 7, window: undefined }), 'disk.read')).toMatchObject({
    window: 5e6,
    train: 7,
  });
});

test.each([
  ['by: [dest]\nwindwo: 1s', 'g.yaml:2: unknown key "windwo"; the nearest known one is "window"'],
  ['routes:\n  - to:\n      webhok: http://x/', 'g.yaml:3: unknown key "webhok"; the nearest known one is "webhook"'],
  ['activities:\n  a:\n    trian: 5', 'g.yaml:3: unknown key "trian"; the nearest known one is "train"'],
  ['\nwindow: 5', 'g.yaml:2: window must be a length from 100ms to 1d, such as 1s or 5m'],
  [
    'routes:\n  - to: { webhook: ftp://x }',
    'g.yaml:2: routes[0].to.webhook must be a URL that begins with http:// or https://',
  ],
  ['by:\n  - dest\n  - guid', 'g.yaml:3: by[1] must be a field other than guid'],
  ['detector: best', 'g.yaml:1: detector must be one of auto, msd-su'],
  ['activities:\n  a*b: {}', 'g.yaml:2: activities.a*b must be'],
  ['- 1', 'g.yaml:1: the configuration must be a mapping'],
  ['window: 1s\nwindow: 2s', 'g.yaml:2: not valid YAML'],
  ['by: *dest', 'g.yaml: not valid YAML'],
])('%j is refused with its place and cause', (text, message) => {
  expect(() => parse(text)).toThrow(InputError);
  expect(() => parse(text)).toThrow(message);
});
