import { utimesSync } from 'node:fs';
import fc from 'fast-check';
import { BadLine } from '../../events/formats/format.js';
import { textFormats } from '../../events/formats/index.js';
import { listOf } from '../../events/formats/mixed.js';
import { patternFormat } from '../../events/formats/pattern.js';
import { parseStatsd } from '../../events/formats/statsd.js';
import { Doubt } from '../../events/spelling/conventions.js';
import { Zone } from '../../events/zone.js';
import { at, readLog, repeat } from '../support/events.js';
import { scratchFile } from '../support/scratch.js';
import { newContext, readText, SAMPLES } from '../support/text.js';

const iso = ({ time }) => new Date(time / 1000).toISOString();
const transferIn = (name) => ({
  ...{ time: at(5), bytes: 4096, 'gl.duration': 2, dest: '192.0.2.9' },
  ...(!name.startsWith('iperf3') && { user: 'ann', file: '/d/a b' }),
});

describe.each(Object.entries(SAMPLES))('%s', (name, text) => {
  test('is recognised, and gives one transfer with the usual names', async () => {
    expect(await readText(text, { year: 2026 })).toMatchObject({
      format: name.split(' ')[0],
      problems: [],
      events: [transferIn(name)],
    });
  });

  test.each(['Mar  2 10:00:09 relay prog[7]: ', '<134>1 2026-03-02T10:00:09Z relay prog 7 - [a@1 b="]\\""] '])(
    'is read behind %s',
    async (head) => {
      const lines = [
        `${head}starting up`,
        ...text.split('\n').map((line) => head + line),
        'Mar  2 10:00:10 relay sshd[9]: Connection closed',
      ];
      expect(await readText(lines.join('\n'), { year: 2026 })).toMatchObject({
        format: 'syslog',
        problems: [],
        events: [transferIn(name)],
      });
    },
  );
});

test.each([
  [SAMPLES.xferlog.replace(/c$/, 'i'), {}],
  [SAMPLES.dcache.replace('{0:""}', '{666:"gone {1:"} away"}').split('\n')[0], {}],
  [SAMPLES.fts.replace('Ok', 'Error'), {}],
  ['time,duration,status\n2026-03-02,,FAILED', { result: 'FAILED', 'gl.duration': 0 }],
  ['{"time":"2026-03-02","responseTime":1,"res":{"statusCode":503}}', { code: 503 }],
  ['{"time":"2026-03-02","seconds":1,"level":50,"pid":1,"name":"svc","v":0}', { level: 'error', prog: 'svc' }],
])('a failure is known in %s', async (text, more) => {
  expect((await readText(text)).events).toMatchObject([{ status: -1, ...more }]);
});

test("a daemon's own time= is no bad line", async () => {
  const lines = ['IN=eth0 time=5 LEN=3', 'ts=5x event=e'].map((line) => `Mar  2 10:00:09 h kernel: ${line}`);
  expect((await readText(lines.join('\n'))).problems).toEqual([expect.stringMatching(/:2: ts is/)]);
});

test("ULM's seconds outrank its date, and START_ and END_ make a pair", async () => {
  const line = (edge, micros) =>
    `DATE=20200101000000 LVL=Usage NL.EVNT=${edge}_GET NL.SEC=1772445601 NL.USEC=${micros} BLOCK.ID=7`;
  expect((await readText(`${line('START', 50)}\n${line('END', 70000)}`)).events).toMatchObject([
    { name: 'get.start', time: at(1.00005), 'block.id': 7 },
    { name: 'get.end', time: at(1.07) },
  ]);
});

test('lines that are not transfers are no errors, and those that are cut short are', async () => {
  const removed = `03.02 10:00:06 [pool:p1:remove] [${'0B'.repeat(18)},1] [Unknown] vo:raw@osm {0:""}`;
  for (const [text, other] of [
    [SAMPLES.dcache, removed],
    [SAMPLES.xferlog, SAMPLES.xferlog.replace('_ o', '_ d')],
    [SAMPLES.fts, '{"endpnt":"f","transfer_id":"x"}'],
  ]) {
    const { events, problems } = await readText([other, text.split('\n')[0].slice(0, -12), text].join('\n'));
    expect([events.length, problems]).toEqual([1, [expect.stringMatching(/log:2: /)]]);
  }
});

describe('dCache finds who asked', () => {
  const [pool, door] = SAMPLES.dcache.split('\n');
  const moved = (clock, client) => pool.replace('10:00:05', clock).replace('192.0.2.9', client);
  const asked = (clock, client, user) =>
    door.replace('10:00:05', clock).replace('192.0.2.9', client).replace('ann', user);
  test.each([
    [
      'of two at once',
      [moved('10:00:05', 'a'), moved('10:00:05', 'b'), asked('10:00:05', 'b', 'bo'), asked('10:00:05', 'a', 'al')],
      ['al', 'bo'],
    ],
    [
      'when the door speaks first',
      [asked('10:00:01', 'a', 'al'), asked('10:00:02', 'b', 'bo'), moved('10:00:05', 'b'), moved('10:00:09', 'a')],
      ['bo', 'al'],
    ],
    ['behind a proxy', [moved('10:00:05', 'proxy'), asked('10:00:05', 'a', 'al')], ['al']],
    [
      'not by a guess',
      [moved('10:00:05', 'proxy'), asked('10:00:05', 'a', 'al'), asked('10:00:05', 'b', 'bo')],
      [undefined],
    ],
    ['the nearest', [asked('09:57:00', 'a', 'al'), asked('10:00:05', 'a', 'bo'), moved('10:00:05', 'a')], ['bo']],
    [
      'not one that was refused',
      [asked('10:00:03', 'a', 'al').replace('{0:', '{10018:'), moved('10:00:05', 'a')],
      [undefined],
    ],
    ['not from long ago', [asked('08:00:00', 'a', 'al'), moved('10:00:05', 'a')], [undefined]],
  ])('%s', async (_, lines, users) => {
    expect((await readText(lines.join('\n'))).events.map(({ user }) => user)).toEqual(users);
  });
});

test("a failure in a GridFTP server's log is one failed transfer, at its time in UTC", async () => {
  const line = (second, text) => `[7] Mon Mar  2 04:00:${second} 2026 :: ${text}`;
  const stats = (code, second) =>
    `Transfer stats: DATE=202603021000${second}.0 HOST=d NL.EVNT=FTP_INFO START=20260302100003.0 NBYTES=1 CODE=${code}`;
  const failing = [
    line('06', 'Starting to transfer "/a".'),
    line('09', 'Failure attempting to transfer "/a".'),
    line('09', 'Transfer failure:\nglobus_xio: failed\nglobus_xio: Broken pipe\n'),
  ];
  const lines = [
    line('01', 'User ann successfully authorized.'),
    ...failing,
    line('15', stats(226, 15)),
    line('19', 'Failure attempting to transfer "/b".'),
    line('19', stats(426, 19)),
  ];
  expect(await readText(lines.join('\n'))).toMatchObject({
    problems: [],
    events: [
      {
        status: -1,
        time: at(9),
        'gl.duration': 3,
        host: 'd',
        user: 'ann',
        file: '/a',
        error: 'globus_xio: Broken pipe',
      },
      { status: 0 },
      { status: -1, code: 426 },
    ],
  });
});

test('a pattern reads any other log, also from syslog', async () => {
  const pattern = /^\[(?<time>[^\]]+)\] put (?<file>\S+): (?<size>\d+) in (?<duration_ms>\d+) ms/;
  const line = '[02/Mar/2026:11:00:05 +0100] put /a: 4096 in 2000 ms';
  const log = await readText(`hello\n${line}\nMar  2 10:00:09 h p: ${line}`, {
    ownFormats: [patternFormat({ name: 'put', pattern })],
  });
  expect(log).toMatchObject({
    format: 'put',
    rejected: 0,
    events: repeat(2, { name: 'put', time: at(5), file: '/a', bytes: 4096, 'gl.duration': 2 }),
  });
});

describe('times', () => {
  test.each([
    ...[
      '2026-03-02 10:00:05',
      '2026/3/2 10:00:05',
      '02.03.2026 10:00:05',
      '2.3.26, 10:00:05',
      '20260302T100005Z',
      '20260302100005',
    ],
    ...[
      'Mon, 02 Mar 2026 05:00:05 EST',
      'March 2nd, 2026 at 10:00:05 a.m.',
      '02-Mar-26 10:00:05',
      'Mon Mar  2 11:00:05 CET 2026',
    ],
    ...[
      '2026-03-02 11:00:05 +0100 CET',
      'Mon Mar 02 2026 11:00:05 GMT+0100 (Central European Time)',
      '2026-03-02 15:30:05 Asia/Kolkata',
    ],
    ...['1772445605', '1772445605,0', '1772445605000', '1772445605000000', '1772445605000000000', '1.772445605E+09'],
  ])('%s is one and the same moment', (text) => expect(newContext().times.read(text)).toBe(at(5)));

  test('the hour that Berlin has twice is told apart by the order of the lines', async () => {
    const lines = ['01:59', '02:50', '02:10', '02:55', '03:00'].map((time) => `ts=2024-10-27T${time}:00 event=x`);
    const { events, assumptions } = await readText(`${lines.join('\n')}\n`, { tz: Zone.named('Europe/Berlin') });
    expect(events.map((event) => iso(event).slice(11, 16))).toEqual(['23:59', '00:50', '01:10', '01:55', '02:00']);
    expect(assumptions).toEqual(['times that name no zone were read as Europe/Berlin']);
  });

  test('a date with no year is the latest that is not in the future, unless the name of the file or a flag says', async () => {
    const yearOf = (text, ...context) => iso({ time: newContext(...context).times.read(text) }).slice(0, 4);
    const newYear = Date.UTC(2027, 0, 1, 0, 5) * 1000;
    expect(
      ['Dec 31 23:59:59', 'Jan  1 00:00:01', 'Feb 29 12:00:00'].map((text) => yearOf(text, {}, '', newYear)),
    ).toEqual(['2026', '2027', '2024']);
    expect([yearOf('Dec 31 23:59:59', {}, 'log-20200102', newYear), yearOf('Dec 31 23:59:59', { year: 2011 })]).toEqual(
      ['2019', '2011'],
    );
    const path = scratchFile('messages', 'Jul  1 00:00:00 h p: event=x\n');
    utimesSync(path, new Date('2021-08-01'), new Date('2021-08-01'));
    expect((await readLog(path)).assumptions[0]).toContain('were read as 2021');
  });

  test('whether the day or the month is first is learned from any line, and is never guessed', async () => {
    const table = (...dates) => ['date,seconds', ...dates.map((date) => `${date},1`)].join('\n');
    const days = async (...given) => (await readText(...given)).events.map((event) => iso(event).slice(5, 10));
    expect(await days(table('02/03/2026', '13/03/2026'))).toEqual(['03-02', '03-13']);
    expect(await days(table('02/03/2026', '02/13/2026'))).toEqual(['02-03', '02-13']);
    expect(await days(table('02/03/2026'), { dates: 'dmy' })).toEqual(['03-02']);
    await expect(days(table('03/03/2026', '02/03/2026'))).rejects.toThrow(/log:3: "02\/03\/2026" .* --dates dmy/);
    await expect(days(table('2026-03-02 10:00 IST'))).rejects.toThrow('--tz');
  });
});

describe('tables', () => {
  const essence = ({ events, problems }) => [
    problems,
    events.map((event) => [event.time, event.bytes, event['gl.duration'], event.file]),
  ];
  const CLEAN = [
    [],
    [
      [at(1), 1234, 1.234, 'a;b'],
      [at(2), 5678901, 0.5, 'c\n"d"'],
    ],
  ];

  test.each([
    [
      'plain',
      'time,bytes,seconds,file\n2026-03-02T10:00:01Z,1234,1.234,a;b\n2026-03-02T10:00:02Z,5678901,0.5,"c\n""d"""\n',
    ],
    [
      'German',
      'sep=;\nTransfers, March 2026\n;;;\nTIME ; Bytes ; Seconds ; File;\n02.03.2026 10:00:01;1.234;1,234;"a;b"\n;;;\n02.03.2026 10:00:02;5.678.901;0,5;"c\n""d""";\n',
    ],
    [
      'quoted',
      '"time", "bytes", "seconds", "file"\n"1772445601", "1,234", "1.234", "a;b"\n# note\n"time", "bytes", "seconds", "file"\n"1772445602", "5 678 901", ".5", "c\n""d"""',
    ],
    [
      'commented',
      '# time|bytes|seconds|file\n46083.41667824074|1\'234|1.234|a;b\n46083.416689814816|5678901|0.5|"c\n""d"""\n',
    ],
  ])('%s', async (_, text) => expect(essence(await readText(text))).toEqual(CLEAN));

  test('a number that may be read in two ways names the flag', async () => {
    await expect(readText('time;seconds\n2026-03-02;1,234')).rejects.toThrow(
      /log:2: "1,234" may be 1234 or 1.234; .* --decimal/,
    );
    expect((await readText('time;seconds\n2026-03-02;1,234', { decimal: 'comma' })).events[0]['gl.duration']).toBe(
      1.234,
    );
  });

  test('a bad row spoils no other, and is handed over as it was', async () => {
    const bad = ['2026-03-02,1,"open', '2026-03-02,1,5,a', '2026-03-02,soon,a', 'Total,9,'];
    const rejected = [];
    const log = await readText(['time,seconds,file', ...bad.flatMap((row) => [row, '2026-03-02,1,a'])].join('\n'), {
      onRejected: (line) => rejected.push(line),
    });
    expect([log.events.length, rejected, log.problems.map((problem) => /:(\d+):/.exec(problem)[1])]).toEqual([
      4,
      bad,
      ['2', '4', '6', '8'],
    ]);
  });
});

describe('fuzzing', () => {
  const LINES = [
    ...Object.values(SAMPLES),
    ...Object.values(SAMPLES).map((text) => `<13>1 - h p - - [a b="c"] ${text}`),
    'a,b=c:1:2|ms|@0.5|#d:e',
  ];
  const piece = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom(...'"\\[]{}=:,;|# \n\t-9', '1e999', '9'.repeat(30), 'null', '__proto__'),
  );
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat(600)), fc.nat(20), piece), { minLength: 1, maxLength: 4 });
  const mangle = (text, all) =>
    all.reduce(
      (line, [place, length, insert]) =>
        line.slice(0, place % line.length) + insert + line.slice((place % line.length) + length),
      text,
    );

  function exercise(text) {
    parseStatsd(text);
    for (const format of textFormats([], true)) {
      const parser = format.open(newContext());
      for (const line of [text, ...text.split('\n')]) {
        try {
          format.recognises(line);
          for (const event of [...listOf(parser.parse(line)), ...listOf(parser.flush?.())])
            if (!(event instanceof BadLine) && typeof event.time !== 'number')
              throw new Error(`${format.name} gave no event`);
        } catch (error) {
          if (!(error instanceof Doubt)) throw error;
        }
      }
    }
  }

  test('no mangled line makes a parser throw', () => {
    fc.assert(
      fc.property(fc.constantFrom(...LINES), edits, (text, all) => exercise(mangle(text, all))),
      { numRuns: 1500 },
    );
  });

  // At this length, anything quadratic outlasts the test.
  test('no long run of one thing makes a parser hang', () => {
    const run = fc.constantFrom(...' "\\[{=:,|1a', 'a ', ' a=', '" ', '] ', ' b _ o r ', 'DATE=', '{0:"', '1m');
    fc.assert(
      fc.property(fc.constantFrom(...LINES), fc.noBias(fc.nat(600)), run, (text, place, unit) =>
        exercise(mangle(text, [[place, 0, unit.repeat(200_000 / unit.length)]])),
      ),
      { numRuns: 150 },
    );
  });
});

test('reading bytes straight gives what parsing each line does', async () => {
  const value = fc.constantFrom(
    ...'0 -0 7 007 -12 1.5 1.50 1.500 2.000 -0.000 1. .5 1e+3 123456789012345678 a a=b é "q" "" "7" "a\\" a" x\ty 12x'.split(
      ' ',
    ),
    '',
    '"a b"',
    'a b',
  );
  const stamp = fc.constantFrom(
    '2026-03-02T10:00:01Z',
    '2026-03-02T10:00:01.5Z',
    '2026-03-02T10:00:01.1234567+01:00',
    '2026-03-02T10:00:01.25',
    '1772445601.5',
    '1772445601500',
    '2026-03-02T10:00:01.Z',
  );
  const keys = fc.constantFrom(['host', 'v'], ['guid', 'bytes'], ['id', 'prog', 'v'], ['v', 'v'], ['level', 'v']);
  const line = fc.tuple(
    stamp,
    fc.constantFrom('x', 'x.end'),
    keys,
    fc.array(value, { minLength: 3 }),
    fc.constantFrom('\n', '\n', '\r\n', ' \n'),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(line, { minLength: 400, maxLength: 600 }), async (lines) => {
      const text = lines
        .map(
          ([ts, name, own, values, end]) =>
            `ts=${ts} event=${name} ${own.map((key, i) => `${key}=${values[i]}`).join(' ')}${end}`,
        )
        .join('');
      const path = scratchFile('log', text);
      expect(await readLog(path)).toEqual(await readLog(path, { watcher: { admit: () => true, batched() {} } }));
    }),
    { numRuns: 15, endOnFailure: true },
  );
});
