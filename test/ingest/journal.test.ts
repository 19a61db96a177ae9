import { appendFileSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { JournalReader } from '../../ingest/journal-reader.js';
import { listSegments } from '../../ingest/journal-segments.js';
import { JournalWriter } from '../../ingest/journal-writer.js';
import { event, framesOf, repeat } from '../support/events.js';
import { scratchFolder } from '../support/scratch.js';

const FRAMES = framesOf(
  repeat(400, (i) => event(i, 'x', { pad: 'p'.repeat(60_000) })),
  { eventsAFrame: 1 },
);
const SIZE = FRAMES[0].length;

async function write(folder, frames) {
  const journal = await JournalWriter.open(folder, { durable() {}, trouble() {} });
  for (let at = 0; at < frames.length; at += 50) {
    await Promise.all(
      frames.slice(at, at + 50).map((frame) => new Promise((resolve) => journal.append(frame, resolve))),
    );
  }
  await journal.close();
  return journal.durable;
}

function readAll(folder, position, to) {
  const found = { sequences: [], positions: [], lost: 0 };
  while (position < to) {
    const read = new JournalReader(folder).read(position, to);
    found.sequences.push(...read.entries.map(({ frame }) => frame.sequence));
    found.positions.push(...read.entries.map((entry) => entry.position));
    found.lost += read.losses.reduce((sum, { bytes }) => sum + bytes, 0);
    position = read.position;
  }
  return found;
}

test('frames come back in order across segments, and only segments that are wholly covered are discarded', async () => {
  const folder = scratchFolder();
  const end = await write(folder, FRAMES);
  expect(readAll(folder, 0, end)).toEqual({
    sequences: repeat(400, (i) => i),
    positions: repeat(400, (i) => (i + 1) * SIZE),
    lost: 0,
  });
  const [, second] = listSegments(folder);
  new JournalReader(folder).discardBefore(second.start - 1);
  expect(listSegments(folder)).toHaveLength(2);
  new JournalReader(folder).discardBefore(end);
  expect(listSegments(folder)).toEqual([second]);
});

test.each([
  ['half a frame at the tail', (path) => appendFileSync(path, FRAMES[9].subarray(0, 100)), [0, 1, 2, 3], 100],
  ['megabytes of zeros at the tail', (path) => appendFileSync(path, Buffer.alloc(5e6)), [0, 1, 2, 3], 5e6],
  ['a tail cut off after it was read', (path) => truncateSync(path, 2 * SIZE + 7), [0, 1, 3], 7],
  [
    'a changed byte in the middle',
    (path) => writeFileSync(path, readFileSync(path).fill(0, SIZE + 500, SIZE + 501)),
    [0, 2, 3],
    SIZE,
  ],
])('after %s, the rest is read and writing goes on', async (_, damage, sequences, lost) => {
  const folder = scratchFolder();
  const before = await write(folder, FRAMES.slice(0, 3));
  damage(listSegments(folder)[0].path);
  const found = readAll(folder, 0, await write(folder, [FRAMES[3]]));
  expect(found).toMatchObject({ sequences, lost });
  expect(found.positions.at(-1)).toBeGreaterThanOrEqual(before + SIZE);
});

test('a journal keeps its id and knows its backlog across restarts, and one that starts empty has a new id', async () => {
  const [folder, watcher] = [scratchFolder(), { durable() {}, trouble() {} }];
  await write(folder, FRAMES.slice(0, 3));
  const { id } = await JournalWriter.open(folder, watcher);
  await write(folder, FRAMES.slice(3, 5));
  const journal = await JournalWriter.open(folder, watcher);
  expect([journal.id, journal.bytesAfter(SIZE), journal.bytesAfter(journal.durable)]).toEqual([id, 4 * SIZE, 0]);
  for (const { path } of listSegments(folder)) rmSync(path);
  expect((await JournalWriter.open(folder, watcher)).id).not.toBe(id);
});
