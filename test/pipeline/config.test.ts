import { InputError } from '../../events/errors.js';
import { parseConfig } from '../../pipeline/config-parser.js';
import { DEFAULT_CONFIG } from '../../pipeline/config.js';
import { activityConfig, withOverrides } from '../../pipeline/settings.js';

const parse = (text) => parseConfig(text, 'g.yaml');

test.each(['', '# nothing\n', 'routes:\n#  - to: x\n'])('%j means the defaults', (text) => {
  expect(parse(text)).toEqual(DEFAULT_CONFIG);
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
  ['window: 1m\nslide: 7s', 'g.yaml:2: slide must divide the window'],
  [
    'activities:\n  a:\n    window: 1h\n    slide: 1s',
    'g.yaml:4: activities.a.slide must divide the window into at most 60',
  ],
  ['retention: { size: 20 }', 'g.yaml:1: retention.size must be a size of at least 1MB'],
  ['retention: { events: 0s }', 'g.yaml:1: retention.events must be a length'],
  [
    'tokens: { read: hunter2 }',
    /^g.yaml:1: tokens.read must be { env: VARIABLE } or { file: PATH }, and never the secret itself$/,
  ],
  ['tls: { cert: a.pem }', 'g.yaml:1: tls.key must be the path of a file'],
  ['- 1', 'g.yaml:1: the configuration must be a mapping'],
  ['window: 1s\nwindow: 2s', 'g.yaml:2: not valid YAML'],
  ['by: *dest', 'g.yaml: not valid YAML'],
])('%j is refused with its place and cause', (text, message) => {
  expect(() => parse(text)).toThrow(InputError);
  expect(() => parse(text)).toThrow(message);
});

test("sizes, terms and limits are read, and paths are taken from the file's folder", () => {
  const text =
    'retention: { size: 1.5GiB, events: forever, spans: 12h }\nlimits: { series: 5, journal: 2MB }\ntokens: { read: { file: r } }';
  expect(parseConfig(text, '/etc/gridlog/g.yaml')).toMatchObject({
    retention: { size: 1.5 * 2 ** 30, events: Infinity, spans: 12 * 3600e6, days: Infinity },
    settings: { limits: { series: 5, openSpans: 250_000 } },
    limits: { journal: 2e6, connections: 10_000 },
    tokens: { read: { file: '/etc/gridlog/r' } },
  });
});
