import { BadLine, contextOf } from '../../events/formats/format.js';
import { at, readLog } from './events.js';
import { scratchFile } from './scratch.js';

export const newContext = (given = {}, name = '', writtenAt = at(0)) =>
  contextOf(given, { name, writtenAt: () => writtenAt }, () => {});

/** One line: its event with the fields as an object, or the reason against it. */
export function parse(format, line) {
  const parsed = format.open(newContext()).parse(line);
  return !parsed || parsed instanceof BadLine
    ? parsed?.reason
    : { ...parsed, fields: Object.fromEntries(parsed.fields) };
}

export const readText = (content, options = {}, name = 'log') => readLog(scratchFile(name, content), options);

const json = (value) => JSON.stringify(value);
const iperfInterval = (start, bytes, omitted) => ({
  streams: [],
  sum: { start, end: start + 2, seconds: 2, bytes, omitted },
});
const iperfStart = {
  ...{ connected: [{ remote_host: '192.0.2.9' }], version: 'iperf 3.12', system_info: 'Linux a 6.1' },
  ...{ timestamp: { timesecs: 1772445601 }, connecting_to: { host: '192.0.2.9' }, test_start: { omit: 2 } },
};
const iperfIntervals = [iperfInterval(0, 7, true), iperfInterval(0, 4096, false)];

/** In each, the user "ann" sends the file "/d/a b" of 4,096 bytes to 192.0.2.9 in the 2 s up to 10:00:05, as far as the format can say. */
export const SAMPLES = {
  netlogger: 'ts=2026-03-02T10:00:05Z event=copy user=ann file="/d/a b" dest=192.0.2.9 bytes=4096 duration=2s',
  logfmt:
    'time="2026-03-02 10:00:05" level=info msg="copy done" username=ann path="/d/a b" dst=192.0.2.9 size=4KiB took=2000ms',
  ulm: 'DATE=20260302100005 HOST=a PROG=p LVL=Usage NL.EVNT=COPY USER=ann FILE="/d/a b" DEST=192.0.2.9 NBYTES=4096 GL.DURATION=2',
  gridftp:
    'DATE=20260302100005.000000 HOST=a PROG=p NL.EVNT=FTP_INFO START=20260302100003.000000 USER=ann FILE=/d/a b BUFFER=0 BLOCK=1 NBYTES=4096 DEST=[192.0.2.9] TYPE=RETR CODE=226',
  xferlog: 'Mon Mar  2 10:00:05 2026 2 ::ffff:192.0.2.9 4096 /d/a b b _ o r ann ftp 0 * c',
  dcache: [
    `03.02 10:00:05 [pool:p1@dom:transfer] [${'0A'.repeat(18)},9999] [Unknown] vo:raw@osm 4096 2000 false {GFtp-2.0 192.0.2.9 60893} [door:d@dom:1] {0:""}`,
    `03.02 10:00:05 [door:d@dom:request] ["ann":1:1:192.0.2.9] [${'0A'.repeat(18)},9999] [/d/a b] vo:raw@osm 2300 0 {0:""}`,
  ].join('\n'),
  fts: `${json({ endpnt: 'f', src_url: '/d/a b', user_dn: 'ann', dst_hostname: '192.0.2.9', tr_timestamp_start: '1772445603000.000000', tr_timestamp_complete: 1772445605000, tr_bt_transfered: '4096', nstreams: '', t_final_transfer_state: 'Ok' })}\x04`,
  iperf3: JSON.stringify({ start: iperfStart, intervals: iperfIntervals, end: {} }, null, '\t'),
  'iperf3 as a stream': [
    { event: 'start', data: iperfStart },
    ...iperfIntervals.map((data) => ({ event: 'interval', data })),
  ]
    .map(json)
    .join('\n'),
  'json from pino': json({
    level: 30,
    time: 1772445605000,
    pid: 1,
    hostname: 'a',
    msg: 'copy done',
    user: 'ann',
    file: '/d/a b',
    dest: '192.0.2.9',
    bytes: 4096,
    durationMs: 2000,
  }),
  'json as a list': JSON.stringify(
    [
      {
        start: '2026-03-02T11:00:03+01:00',
        end: 1772445605,
        user: 'ann',
        file: '/d/a b',
        dest: '192.0.2.9',
        size: '4096',
      },
    ],
    null,
    2,
  ),
  csv: 'Time,User,File,Destination,Size (KiB),Duration (ms)\n2026-03-02 10:00:05,ann,"/d/a b",192.0.2.9,4,2000',
  'csv with tabs':
    'date\tstart\tuser\tfile\tdest\tbytes\tduration\n2 Mar 2026\t10:00:03 AM\tann\t/d/a b\t192.0.2.9\t4,096\t0:00:02',
};
