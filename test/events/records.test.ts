import { Zone } from '../../events/zone.js';
import { at } from '../support/events.js';
import { readText } from '../support/text.js';

test.each([
  ...[
    '404 Not Found,',
    'TRANSFER_FAILED,',
    'Connection refused,',
    'ECONNRESET,',
    'No such file,',
    'done,disk full',
    '23,connection refused',
    '0,disk full',
    'not completed,',
    'FINISHEDDIRTY,',
  ].map((cells) => [cells, -1]),
  ...[
    '226 Transfer complete,',
    'finished with no errors,',
    'TRANSFERRED,none',
    'ENDED,',
    '200,0',
    'ok,nil',
    'ok,[]',
    'ok,0.0',
    '23,',
  ].map((cells) => [cells, 0]),
])('the status and error %s give %d', async (cells, status) => {
  expect((await readText(`time,seconds,status,error\n2026-03-02,1,${cells}`)).events).toMatchObject([{ status }]);
});

test.each([
  ['time,seconds\n202603021001,1', { time: at(60) }],
  ['time,seconds\n2026030211,1', { time: at(3600) }],
  ['Time (CET),seconds\n2026-03-02 11:00:05,1', { time: at(5) }],
  ['date,start,end\n2026-03-01,23:59:50,10:00:00', { time: at(0), 'gl.duration': 36_010 }],
  ['time,seconds,size\n2026-03-02,1,8 Mbit', { bytes: 1e6 }],
  ['time,seconds,size\n2026-03-02,1,-1', { 'stated.bytes': -1 }],
  ['time,duration,size\n2026-03-02,PT1M1.5S,2K', { 'gl.duration': 61.5, bytes: 2048 }],
  ['time,seconds,exit_code\n2026-03-02,1,23', { status: -1 }],
  ['time,seconds,ftp_return_code\n2026-03-02,1,226', { status: 0 }],
  ['timestamp,start,stop\n2026-03-02 11:00,2026-03-02 10:00,2026-03-02 10:01', { time: at(60), 'gl.duration': 60 }],
  [
    'created_at,started,finished\n2026-03-02 09:00,2026-03-02 10:00,2026-03-02 10:01',
    { time: at(60), 'gl.duration': 60 },
  ],
  ['timestamp,start,seconds\n2026-03-02 11:00,2026-03-02 10:00,60', { time: at(60), 'gl.duration': 60 }],
  ['created_at,started,finished\n2026-03-02 10:00,2026-03-02 10:01,', { name: 'span.start', time: at(60) }],
  [
    'Start Date,Start Time,End Date,End Time\n2026-02-28,09:00,2026-03-02,10:00',
    { time: at(0), 'gl.duration': 49 * 3600 },
  ],
  ['Start Date,Start Time,Duration (s)\n2026-03-02,10:00,5', { time: at(5), 'gl.duration': 5 }],
  ['start,End Date,End Time\n23:00,2026-03-02,10:00', { time: at(0), 'gl.duration': 11 * 3600 }],
  ['Start Date,End Date\n2026-03-02 10:00,2026-03-02 10:01', { time: at(60), 'gl.duration': 60 }],
  ['timestamp,start_date,seconds\n2026-03-02T10:00:00Z,2026-03-02,5', { time: at(0) }],
  ['start_date,time,seconds\n2026-03-02,10:00:00,5', { time: at(5) }],
  ['{"time":1772445605000,"ms":1,"took":"1s","start":"2026-02-01T00:00Z","end":"2026-02-28T00:00Z"}', { time: at(5) }],
  ['{"time":1772445605000,"start":1744830464,"end":1761607680}', { time: at(5), name: 'log' }],
  ['2026-03-02T10:00:05Z h p: op=put t=5 start=0 end=4096 completed=true took=1s', { time: at(5), status: 0 }],
  ['2026-03-02T10:00:05Z h p: ERROR op=put duration=1s', { level: 'error', status: -1 }],
  ['start,seconds,completed\n2026-03-02 10:00,5,false', { time: at(5), status: -1 }],
  ['timestamp,start,end,bytes\n2026-03-02 12:00,2026-03-02 10:00,,1', { name: 'transfer.start', time: at(0) }],
  ['start,end,bytes,state\n2026-03-02 10:00,,,FAILED', { name: 'transfer', 'gl.duration': 0, status: -1 }],
  ['time,seconds,failed,exit_code,status\n2026-03-02,1,f,0:0,206 Partial Content', { status: 0 }],
  ['time,seconds,status,result\n2026-03-02,1,done,failed', { status: -1, result: 'failed', 'stated.status': 'done' }],
  [String.raw`time=2026-03-02 file="C:\temp\new"`, { file: String.raw`C:\temp\new` }],
  ['Date,Time (s)\n2026-03-02 10:00:05,2.5', { time: at(5), 'gl.duration': 2.5 }],
  ['{"time":1772445605000,"start":1e9,"end":2e9,"durationMs":20}', { time: at(5), start: 1e9, end: 2e9 }],
  ['{"time":1772445605000,"msg":"server up","startedAt":"2026-03-01T00:00:00Z"}', { name: 'log' }],
  ['file,time,seconds\n# a comment,2026-03-02,1\n#a#,2026-03-02,1', { file: '#a#' }],
  ['time,seconds\n#2026-03-01,1\n2026-03-02 10:00,1', { time: at(0) }],
  ['time,seconds\n99-03-02 10:00,1', { time: Date.UTC(1999, 2, 2, 10) * 1000 }],
  ['ts=2026-03-02T10:00:05Z event=copy duration=30s err=timeout', { 'gl.duration': 30, status: -1 }],
  ['ts=2026-03-02T10:00:05Z event=a.end status=failed', { status: -1, result: 'failed' }],
  [
    String.raw`time=2026-03-02 dir="C:\\data\\" took=1m2s cached raw="C:\data"`,
    { dir: 'C:\\data\\', cached: 'true', 'gl.duration': 62, raw: 'C:\\data' },
  ],
])('%j is not misread', async (text, expected) => {
  expect((await readText(text)).events).toMatchObject([expected]);
});

test('what may be misread is said', async () => {
  const { assumptions } = await readText('time,seconds,Size (Mb),state\n2026-03-02T10:00Z,1,8,PARKED');
  expect(assumptions.join()).toMatch(/Mb was read as MB.*state that names neither/);
});

test('a year of two digits that may come first is asked about', async () => {
  const text = 'time,seconds\n26-03-02 10:00:05,1';
  await expect(readText(text)).rejects.toThrow('--dates ymd or --dates dmy');
  expect((await readText(text, { dates: 'ymd' })).events).toMatchObject([{ time: at(5) }]);
});

test.each([
  [
    'overlap',
    ['02:05,02:40', '02:06,02:41', '02:50,02:10', '02:05,02:20'],
    ['00:40 35', '00:41 35', '01:10 20', '01:20 15'],
  ],
  ['pass midnight', ['23:50,00:10'], ['23:10 20']],
  ['begin with one across the change', ['02:50,02:10', '02:15,02:20'], ['01:10 20', '01:20 5']],
  [
    'are sorted by their starts',
    ['01:00,01:50', '01:10,01:20', '02:05,02:50', '02:10,02:15'],
    ['23:50 50', '23:20 10', '00:50 45', '00:15 5'],
  ],
])('in the hour that Berlin has twice, spans that %s keep their lengths', async (_, rows, expected) => {
  const text = ['date,start,end', ...rows.map((row) => `2024-10-27,${row}`)].join('\n');
  const { events } = await readText(text, { tz: Zone.named('Europe/Berlin') });
  expect(
    events.map((one) => `${new Date(one.time / 1000).toISOString().slice(11, 16)} ${one['gl.duration'] / 60}`),
  ).toEqual(expected);
});
