import { textFormats } from '../../events/formats/index.js';
import { netlogger } from '../../events/formats/netlogger.js';
import { syslogOf } from '../../events/formats/syslog.js';
import { at, repeat } from '../support/events.js';
import { newContext, readText } from '../support/text.js';

test.each([
  [
    '[xfer@32473 streams="4" to="a" to="b"][meta sequenceId="7"] hi',
    { 'xfer.streams': 4, 'xfer.to': 'a,b', message: 'hi' },
  ],
  [String.raw`[a f="\"\]\\ C:\x"]`, { 'a.f': String.raw`"]\ C:\x`, message: '' }],
  ['[a n="1"] ts=2026-03-02T10:00:09Z event=e a.n=2', { 'a.n': 2 }],
  ['[a n="1] no end', { message: '[a n="1] no end' }],
  ['- [a n="1"]', { message: '[a n="1"]' }],
])('structured data: %s', (rest, fields) => {
  const parser = syslogOf([netlogger], true).open(newContext());
  expect(Object.fromEntries(parser.parse(`<13>1 2026-03-02T10:00:09Z h p - - ${rest}`).fields)).toEqual(fields);
});

const PAIRS = 'event=put bytes=7 duration=1s';
const put = { name: 'put', time: at(5), host: 'h', prog: 'p', bytes: 7, 'gl.duration': 1 };

test.each([
  [`[ID 702911 daemon.info] ${PAIRS}`, 1],
  ['@cee: {"event":"put","bytes":7,"duration":"1s"}', 1],
  [`INFO ${PAIRS}`, 1],
  [`message repeated 3 times: [ ${PAIRS}]`, 3],
])('%s is read', async (message, count) => {
  const text = `2026-03-02T10:00:05Z h p[1]: ${message}\n-- Boot 12ab --`;
  expect(await readText(text)).toMatchObject({ problems: [], events: repeat(count, put) });
});

test("systemd's journal is read as JSON, where a message may be bytes", async () => {
  const entry = { __REALTIME_TIMESTAMP: String(at(5)), _HOSTNAME: 'h', SYSLOG_IDENTIFIER: 'p' };
  const lines = [PAIRS, 'Started a unit.', [...Buffer.from(PAIRS)]].map((MESSAGE) =>
    JSON.stringify({ ...entry, MESSAGE }),
  );
  expect(await readText(lines.join('\n'))).toMatchObject({ format: 'syslog', problems: [], events: [put, put] });
});

describe("a GridFTP server's failure is one failed transfer", () => {
  const cause = ['Transfer failure:', 'globus_l_gfs_file_open failed.', 'globus_xio: Broken pipe', ''];
  const record =
    'Transfer stats: DATE=20260302100002.0 HOST=h NL.EVNT=FTP_INFO START=20260302100001.0 NBYTES=1 CODE=226';
  const messagesWith = (lineEnd) => [
    [1, 7, 'User ann successfully authorized.'],
    [1, 8, 'User bob successfully authorized.'],
    [2, 8, record],
    [6, 7, 'Starting to transfer "/a".'],
    [9, 7, 'Failure attempting to transfer "/a".'],
    [9, 7, cause.join(lineEnd)],
    [9, 1, 'Child process 8 ended with rc = 0'],
  ];
  const failure = { status: -1, host: 'h', user: 'ann', file: '/a', error: 'globus_xio: Broken pipe' };
  const near = { ...failure, time: expect.closeTo(at(9), -2), 'gl.duration': expect.closeTo(3) };
  const bsd = ([second, pid, text]) => `Mar  2 04:00:0${second} h globus-gridftp-server[${pid}]: ${text}`;
  const ietf = ([second, pid, text], i) =>
    `<14>1 2026-03-02T11:00:0${second}.00000${i}+01:00 h gridftp ${pid} - - ${text}`;
  const journal = ([second, pid, MESSAGE], i) =>
    JSON.stringify({ __REALTIME_TIMESTAMP: String(at(second) + i), _HOSTNAME: 'h', _PID: String(pid), MESSAGE });
  const forwarded = ([second, pid, text]) =>
    `[${pid}] Mon Mar  2 04:00:0${second} 2026 :: ${text}`.replace(/^/gm, 'Mar  2 04:00:30 h tail: ');

  test.each([
    ['rsyslog', bsd, '#012'],
    ['syslog-ng', bsd, '\n'],
    ['RFC 5424', ietf, '#012'],
    ['the journal', journal, '\n'],
    ['its log file, sent line by line', forwarded, '\n'],
  ])('from %s', async (_, wrap, lineEnd) => {
    const log = await readText(messagesWith(lineEnd).map(wrap).join('\n'));
    expect(log).toMatchObject({ problems: [], events: [{ status: 0 }, near] });
  });

  test('live, where its messages are kept too', () => {
    const parser = textFormats([], true)[0].open(newContext());
    const events = [...messagesWith('\n').flatMap((one, i) => parser.parse(ietf(one, i))), ...parser.flush()];
    expect(events.filter(({ name }) => name === 'syslog')).toHaveLength(6);
    expect(events.map(({ fields, ...event }) => ({ ...event, ...Object.fromEntries(fields) })).at(-1)).toMatchObject(
      near,
    );
  });
});
