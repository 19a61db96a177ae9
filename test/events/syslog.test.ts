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
