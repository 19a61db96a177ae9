import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { SeenFrames } from '../../ingest/seen-frames.js';
import { event, framesOf, readLog, repeat, textOf } from '../support/events.js';
import { scratchFile } from '../support/scratch.js';

const EVENTS = repeat(6000, (i) => event(i, 'copied', { i, file: 'café' }));
const TEXT = textOf(EVENTS);
const read = (content) => readLog(scratchFile('log', content));
const essence = (events) => events.map(({ time, i, file }) => `${time} ${i} ${file}`).join();

test.each([
  ['plain text', TEXT, 'netlogger'],
  ['gzip', gzipSync(TEXT), 'netlogger'],
  ['two gzip members', Buffer.concat([gzipSync(TEXT.slice(0, 1000)), gzipSync(TEXT.slice(1000))]), 'netlogger'],
  ['gzip padded with zeros', Buffer.concat([gzipSync(TEXT), Buffer.alloc(50_000)]), 'netlogger'],
  ['CRLF, a byte-order mark and no last line end', `\ufeff${TEXT.replaceAll('\n', '\r\n').trimEnd()}`, 'netlogger'],
  ['CR alone', TEXT.replaceAll('\n', '\r'), 'netlogger'],
  ['comments and blank lines', `# a log\n\n${TEXT}  \n`, 'netlogger'],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le'), 'netlogger'],
  ['big-endian UTF-16 with no mark', Buffer.from(TEXT, 'utf16le').swap16(), 'netlogger'],
  ['Latin-1', Buffer.from(TEXT, 'latin1'), 'netlogger'],
  ['frames', Buffer.concat(framesOf(EVENTS)), 'binary'],
  ['gzipped frames', gzipSync(Buffer.concat(framesOf(EVENTS))), 'binary'],
])('reads %s', async (_, content, format) => {
  const log = await read(content);
  expect([log.format, log.problems]).toEqual([format, []]);
  expect(essence(log.events)).toBe(essence(EVENTS));
});

test('bad lines are counted and named, also before the first good one, and the rest are read', async () => {
  const log = await read(
    `torn\n${textOf(EVENTS.slice(0, 2))}${'x'.repeat(3e6)}\n${'ts=never event=x\n'.repeat(20)}${textOf([EVENTS[2]])}`,
  );
  expect([log.events.length, log.rejected, log.problems.length]).toEqual([3, 22, 10]);
  expect(log.problems.slice(0, 3)).toEqual([
    expect.stringMatching(/log:1: "torn" is not a name=value pair; line skipped$/),
    expect.stringMatching(/log:4: it is longer than 1,048,576 bytes/),
    expect.stringMatching(/log:5: ts is "never"/),
  ]);
});

test('gzip that is cut short gives all that came before', async () => {
  const zipped = gzipSync(TEXT);
  const log = await read(zipped.subarray(0, zipped.length / 2));
  expect(log.events.length).toBeGreaterThan(2500);
  expect(log.problems.join()).toMatch(/gzip data is damaged or cut short/);
});

test('a binary log is recognised with its first frame damaged, and repeated frames are left out', async () => {
  const frames = framesOf(EVENTS.slice(0, 3), { eventsAFrame: 1 });
  const log = await read(Buffer.concat([frames[0].subarray(9), frames[1], frames[2], frames[1]]));
  expect(log).toMatchObject({ format: 'binary', rejected: 1, lostBytes: frames[0].length - 9, repeatedFrames: 1 });
  expect(log.events.map(({ i }) => i)).toEqual([1, 2]);
});

test('the report says when it had to assume a zone', async () => {
  expect((await read('ts=2026-03-02T10:00:00 event=x')).assumptions).toEqual([
    'times that name no zone were read as UTC (--tz changes that)',
  ]);
});

test('a repeated frame is told from a new one in any order', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.constantFrom('a', 'b'), fc.nat(25)), { size: 'medium' }), (frames) => {
      const [seen, plain] = [new SeenFrames(), new Set()];
      for (const [stream, sequence] of frames)
        expect(seen.add(stream, sequence)).toBe(plain.size < plain.add(stream + sequence).size);
    }),
  );
});
