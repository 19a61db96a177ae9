import { once } from 'node:events';
import { createReadStream, createWriteStream, readFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { PassThrough, Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { repeat } from '../support/events.js';
import { startRecorder } from '../support/recorder.js';
import { afterTest, scratchFile } from '../support/scratch.js';

const DATA = Buffer.from(repeat(200_000, (i) => `${i}é`).join());

function totals(run) {
  const byName = {};
  for (const { series, summary } of run.collected().windows) {
    const sums = (byName[series.activity] ??= { bytes: 0, seconds: 0, errors: 0, unfinished: 0 });
    sums.bytes += summary.value.sum;
    sums.seconds += summary.duration.sum / 1e6;
    sums.errors += summary.errors;
    sums.unfinished += summary.unfinished;
  }
  return byName;
}

const clean = (bytes) => ({ bytes, errors: 0, unfinished: 0 });

test('a file copy is timed at each end, and arrives whole', async () => {
  const run = startRecorder();
  const [read, zip, write] = ['read', 'zip', 'write'].map((name) => run.log.activity(name));
  const copy = scratchFile('copy');
  await pipeline(
    read.reads(createReadStream(scratchFile('source', DATA))),
    zip.writes(createGzip()),
    createGunzip(),
    write.writes(createWriteStream(copy)),
  );
  expect(readFileSync(copy).equals(DATA)).toBe(true);
  expect(totals(run)).toMatchObject({ read: clean(DATA.length), zip: clean(DATA.length), write: clean(DATA.length) });
});

test('HTTP bodies are timed on both sides', async () => {
  const run = startRecorder();
  const server = createServer((_, response) => {
    run.log.activity('send').writes(response).write(DATA);
    response.end('é');
  }).listen(0, '127.0.0.1');
  afterTest(() => server.close());
  await once(server, 'listening');
  const [response] = await once(get({ host: '127.0.0.1', port: server.address().port, agent: false }), 'response');
  expect(await buffer(run.log.activity('receive').reads(response))).toHaveLength(DATA.length + 2);
  expect(totals(run)).toMatchObject({ send: clean(DATA.length + 2), receive: clean(DATA.length + 2) });
});

test('a slow destination is not blamed on the source', async () => {
  const run = startRecorder();
  let left = 5;
  const source = new Readable({ highWaterMark: 1, read: () => (run.wait(0.01), source.push(left-- > 0 ? 'x' : null)) });
  const slow = new Writable({ highWaterMark: 1, write: (_, __, done) => setImmediate(() => (run.wait(1), done())) });
  await pipeline(run.log.activity('read').reads(source), run.log.activity('write').writes(slow));
  const { read, write } = totals(run);
  expect([read.seconds, write.seconds]).toEqual([expect.closeTo(0.06), expect.closeTo(5, 0)]);
});

test('writes that are gathered, or built on each other, count once', async () => {
  const run = startRecorder();
  const gathering = run.log.activity('write').writes(new Writable({ writev: (_, done) => setImmediate(done) }));
  for (const text of ['a', 'bb', 'ccc']) gathering.write(text);
  await once(gathering.end(), 'finish');
  expect(totals(run).write).toMatchObject(clean(6));
});

test('an error fails the span and still reaches the caller; a stream that is dropped leaves it unfinished', async () => {
  const run = startRecorder();
  const broken = run.log.activity('write').writes(new Writable({ write: (_, __, done) => done(new Error('full')) }));
  await expect(pipeline(Readable.from(['x']), broken)).rejects.toThrow('full');
  const [failing, dropped] = ['failing', 'dropped'].map((name) => run.log.activity(name).reads(new PassThrough()));
  for (const stream of [failing, dropped]) stream.read();
  await expect(once(failing.destroy(new Error('gone')), 'close')).rejects.toThrow('gone');
  await once(dropped.destroy(), 'close');
  expect(totals(run)).toMatchObject({
    write: { errors: 1 },
    failing: { errors: 1 },
    dropped: { errors: 0, unfinished: 1 },
  });
});

test('a stream that is given again for each transfer counts once, for the latest', async () => {
  const run = startRecorder({ mode: 'full' });
  const socket = new PassThrough();
  for (const guid of ['a', 'bb', 'ccc']) {
    const transfer = run.log.child({ guid });
    transfer.activity('write').writes(transfer.activity('read').reads(socket));
    await new Promise((resolve) => socket.write(guid, resolve));
    socket.read();
  }
  const written = run.events().filter(({ name }) => name === 'write.end');
  expect(written.map(({ guid, bytes }) => `${guid} ${bytes}`)).toEqual(['a 1', 'bb 2', 'ccc 3']);
  expect(totals(run).read.bytes).toBe(6);
});
