import {
  appendFileSync,
  copyFileSync,
  existsSync,
  readFileSync,
  renameSync,
  rmSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { ArchiveWriter } from '../../archive/writer.js';
import { decodeFrame } from '../../events/frame-decoder.js';
import { openFrame } from '../../events/frame.js';
import { Follower } from '../../ingest/follow/follower.js';
import { readImportedMarks } from '../../ingest/follow/imported.js';
import { JournalWriter } from '../../ingest/journal-writer.js';
import { Intake } from '../../ingest/live/intake.js';
import { SeenFrames } from '../../ingest/seen-frames.js';
import { importFiles } from '../../pipeline/import.js';
import { DEFAULT_SETTINGS } from '../../pipeline/settings.js';
import { eventsOf } from '../support/events.js';
import { afterTest, eventually, scratchFolder } from '../support/scratch.js';

const line = (name) => `ts=2026-03-02T10:00:00Z event=${name}\n`;

async function rig(options = () => ({})) {
  const [logs, data, seen, names, warnings] = [scratchFolder(), scratchFolder(), new SeenFrames(), [], []];
  const journal = await JournalWriter.open(join(data, 'journal'), { durable() {}, trouble() {} });
  const store = {
    isDead: false,
    append(bytes, done) {
      const frame = openFrame(bytes);
      if (store.isDead) return;
      if (seen.add(frame.stream, frame.sequence))
        names.push(
          ...eventsOf(decodeFrame(frame))
            .map(({ name }) => name)
            .filter((name) => !name.startsWith('gridlog.')),
        );
      journal.append(bytes, done);
    },
  };
  const [intake, log] = [new Intake(store, [], {}, (message) => warnings.push(message)), join(logs, 'x.log')];
  let follower;
  afterTest(async () => (await follower.stop(), intake.close(), journal.close()));
  return {
    ...{ log, store, data, warnings },
    write: (text, path = log) => appendFileSync(path, text),
    start: (all = [{ path: log, ...options(log) }]) =>
      (follower = new Follower(intake, all, data, readImportedMarks({ data }))),
    stop: () => follower.stop(),
    /** And nothing more comes. */
    async sees(expected, patienceMs = 0) {
      await eventually(() => expect(names.join('')).toBe(expected), 10);
      await sleep(patienceMs);
      expect(names.join('')).toBe(expected);
    },
  };
}

describe.each([
  ['a file', () => ({})],
  ['a pattern', (log) => ({ path: `${log}*` })],
])('%s', (_, options) => {
  test('A, B, copy and truncate, C', async () => {
    const { log, write, start, sees } = await rig(options);
    write(line('A'));
    start();
    await sees('A');
    write(line('B'));
    copyFileSync(log, `${log}.1`);
    truncateSync(log);
    write(line('C'));
    await sees('ABC');
    // This time the copy is seen while it is only that, and the log moves on before it is cut.
    renameSync(`${log}.1`, `${log}.2`);
    copyFileSync(log, `${log}.1`);
    write(line('D'));
    await sees('ABCD', 400);
    writeFileSync(log, line('E') + line('F') + line('G'));
    await sees('ABCDEFG', 600);
  });

  test('read A, stop, write B, rotate by rename, write C, start', async () => {
    const { log, write, start, stop, sees } = await rig(options);
    write(line('A'));
    start();
    await sees('A');
    await stop();
    write(line('B'));
    renameSync(log, `${log}.1`);
    write(line('C'));
    start();
    await sees('ABC');
    await stop();

    // Two more rotations, with packing.
    write(line('D'));
    for (const [from, to] of [
      [`${log}.1`, `${log}.3.gz`],
      [log, `${log}.2.gz`],
    ]) {
      writeFileSync(to, gzipSync(readFileSync(from)));
      rmSync(from);
    }
    await sleep(20);
    write(line('E'), `${log}.1`);
    await sleep(20);
    write(line('F'));
    start();
    await sees('ABCDEF');
    await stop();
    start();
    await sees('ABCDEF', 600);
  });
});

test('half a line, a pause, the other half; and a writer that goes on with the renamed file', async () => {
  const { log, write, start, stop, sees, warnings } = await rig();
  write(line('A') + line('BC').slice(0, -2));
  start();
  await sees('A', 600);
  await stop();
  start();
  write('C\n');
  await sees('ABC');
  renameSync(log, `${log}.1`);
  write(line('D'));
  await sees('ABCD');
  write(`oops\n${line('E')}`, `${log}.1`);
  await sees('ABCDE');
  expect(warnings).toEqual([expect.stringMatching(/x.log:3: "oops" is not/)]);
});

test('what was rotated before is left alone, and from: end skips what is there', async () => {
  const { log, write, start, sees, data } = await rig(() => ({ from: 'end' }));
  write(line('A'), `${log}.1`);
  write(line('B'));
  start();
  // It is saved once the end has been found.
  await eventually(() => existsSync(join(data, 'follow.json')));
  await sees('');
  write(line('C'));
  await sees('C', 300);
});

test('a table in UTF-16 keeps its header across a restart, and a row of two lines is not cut', async () => {
  const { write, start, stop, sees } = await rig();
  const utf16 = (text) => write(Buffer.from(text, 'utf16le'));
  utf16('\ufefftime,event,note\n2026-03-02,A,\n2026-03-02,B,"first\n');
  start();
  await sees('A');
  await stop();
  utf16('second"\n2026-03-02,Ċ,\n');
  start();
  await sees('ABĊ');
});

test('frames that never reached the journal are stored after the next start', async () => {
  const { write, start, stop, sees, store, data } = await rig();
  store.isDead = true;
  write(line('A'));
  start();
  await eventually(() => JSON.parse(readFileSync(join(data, 'follow.json'), 'utf8')).frames.length > 0);
  await stop();
  store.isDead = false;
  start();
  await sees('A', 400);
});

test("a table's header holds on after a rotation and a restart, though it is not written again", async () => {
  const { log, write, start, stop, sees, warnings } = await rig();
  write('time,event\n2026-03-02T10:00:00Z,A\n');
  start();
  await sees('A');
  copyFileSync(log, `${log}.1`);
  truncateSync(log);
  write('2026-03-02T10:00:01Z,B\n');
  await sees('AB');
  await stop();
  write('2026-03-02T10:00:02Z,C\n');
  start();
  await sees('ABC');
  write('03/02/2026,D\n');
  await eventually(() => expect(warnings.join()).toContain('"dates: dmy" or "dates: mdy" in the configuration'));
});

test('a file is read once though its path is changed, or overlaps another', async () => {
  const { log, write, start, stop, sees } = await rig();
  write(line('A'));
  start();
  await sees('A');
  await stop();
  write(line('B'));
  renameSync(log, `${log}.1`);
  write(line('C'));
  start([{ path: join(dirname(log), '*.log') }]);
  await sees('ABC');
  await stop();
  write(line('D'));
  // The first would read nothing of it.
  start([{ path: dirname(log), format: 'xferlog' }, { path: `${log}*` }, { path: log }]);
  await sees('ABCD');
  copyFileSync(log, `${log}.0`);
  writeFileSync(log, line('E'));
  await sees('ABCDE');
  await stop();
  write(line('F'));
  start([{ path: `${log}*` }, { path: dirname(log) }]);
  await sees('ABCDEF');
});

describe('a log that was imported is read on from where the import ended', () => {
  async function load(site, paths, afterReading = () => {}) {
    const archive = await ArchiveWriter.open({ data: site.data }, 'import');
    const job = { logs: { paths, watch: () => afterReading }, settings: DEFAULT_SETTINGS };
    await importFiles(job, archive, site).finally(() => archive.close());
  }

  test.each([
    ['whole lines', line('A'), line('B')],
    ['a last line with no end', line('A').trim(), `\n${line('B')}`],
    ['half a line that is bad', line('A') + line('B').slice(0, 9), line('B').slice(9)],
    ['half a line that is held back', `${line('A n=1')}${line('B').trim()}`, ' n=1\n'],
    ['a table', 'time,event\n2026-03-02,A\n', '2026-03-02,B\n'],
  ])('%s, and more that came meanwhile', async (_, before, after) => {
    const { log, data, write, start, sees, warnings } = await rig();
    write(before);
    await load({ data }, [log], () => write(after));
    start();
    await sees('B');
    expect(warnings.filter((one) => one.includes('skipped'))).toEqual([]);
  });

  test('through rotations; but not what went into another archive, or took its name meanwhile', async () => {
    const { log, data, write, start, sees } = await rig();
    write(gzipSync(line('A')), `${log}.3.gz`);
    write(line('B'));
    await load({ data }, [dirname(log)], () => {
      renameSync(log, join(data, 'gone'));
      write(line('C'));
    });
    write(line('D'), `${log}.2`);
    await load({ data }, [`${log}.2`]);
    write(gzipSync(line('D') + line('E')), `${log}.2.gz`);
    rmSync(`${log}.2`);
    await load({ data, db: 'postgres://other' }, [log]);
    ['.3.gz', '.2.gz'].forEach((ending, i) => utimesSync(log + ending, i, i));
    start([{ path: `${log}*` }]);
    await sees('EC');
  });
});
