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
  [
    'rules:\n  - name: a\n    when: rte < 1',
    'g.yaml:3: rules[0].when, column 1: unknown name "rte"; the nearest known one is "rate"',
  ],
  ['rules:\n  - name: a\n    wen: rate < 1', 'g.yaml:3: unknown key "wen"; the nearest known one is "when"'],
  ['rules: [{ when: rate < 1 }]', 'rules[0].name must be'],
  ['rules: [{ name: a }]', 'needs one of when, expect, silent, all'],
  ['rules: [{ name: a, when: true, expect: true }]', 'rules[0].expect cannot go with when'],
  ['rules: [{ name: a, when: true }, { name: a, when: true }]', 'rules[1].name is that of an earlier rule'],
  ['rules: [{ name: a, per: span, when: true, window: 1m }]', 'rules[0].window means nothing in a rule with per: span'],
  ['rules: [{ name: a, when: true, by: [site] }]', 'add the field to the top-level by'],
  ['window: 2s\nrules: [{ name: a, when: true, window: 5s }]', "must be a multiple of the activity's own, 2 s"],
  ['rules: [{ name: a, when: true, atLeast: 9 of 8 }]', 'rules[0].atLeast must be a share or number'],
  ['rules: [{ name: a, when: true, hosts: 3 }]', 'rules[0].hosts must be any, all, or a share'],
  ['rules: [{ name: a, when: true, where: rate > 1 }]', 'rules[0].where, column 1: unknown name'],
  ['rules: [{ name: ab, when: true }, { name: c, all: [ab, ad] }]', 'names "ad", which is no rule that is on'],
  ['rules: [{ name: a, when: true, by: [] }, { name: c, all: [a, a] }]', 'does not fire for one host at a time'],
  ['rules: [{ name: builtin.slw, for: 1m }]', 'is no built-in rule; those are builtin.slow'],
  ['routes: [{ to: {} }]', 'routes[0].to must have one of webhook, slack'],
  ['routes: [{ to: { email: a@b.c } }]', 'routes[0].to.email needs smtp'],
  ['routes: [{ to: { command: echo hello } }]', 'must be a list of a program and its arguments'],
  ['routes: [{ to: { webhook: http://x/ }, secret: hunter2 }]', /secret must be .* never the secret itself$/],
  ['routes: [{ to: { webhook: http://x/ }, fallback: mail }]', 'must be the name of another route'],
  [
    `routes:\n  - to: { webhook: http://x/ }\n    where: severity == 'high'`,
    'g.yaml:3: routes[0].where, column 13: "high" is not one of',
  ],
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
