// KILLS sets how many times the server is killed, and SEED at which moments. `npm run test:crash` runs the long form.
import { execFileSync } from 'node:child_process';
import { appendFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { FrameKind, newStreamId, sealFrame } from '../../events/frame.js';
import { usePostgres } from '../support/archives.js';
import { event, framesOf, repeat, sendFrames } from '../support/events.js';
import { freePort, startGridlog, startServer } from '../support/processes.js';
import { afterTest, eventually, scratchFolder } from '../support/scratch.js';
import { startSender } from '../support/sender.js';

const KILLS = Number(process.env.KILLS ?? 6);
const [HOSTS, EVENTS_A_FRAME, FRAME_EVERY_MS] = [3, 60, 15];
/** In frames. Without a bound, a slow machine would be given more to do for being slow. */
const MOST_WAITING = 200;
const postgres = usePostgres();

function asRoot(...words) {
  const [file, ...rest] = process.getuid() === 0 ? words : ['sudo', '-n', ...words];
  execFileSync(file, rest);
}

/** A file system of its own, which can really be filled. */
function smallDisk() {
  const folder = scratchFolder();
  asRoot('mount', '-t', 'tmpfs', '-o', 'size=600m', 'gridlog-test', folder);
  afterTest(() => asRoot('umount', '-l', folder));
  return folder;
}

/** Numbers every event. Spans overlap, cross frames and windows, and some fail. */
function startLoad(port) {
  const load = { frames: [], events: 0 };
  const hosts = repeat(HOSTS, (i) => ({
    host: `h${i}`,
    stream: newStreamId(),
    sequence: 0,
    sender: startSender(port),
  }));
  const send = (source, ending) => {
    const events = [];
    for (let i = 0; i < EVENTS_A_FRAME / 2; i++) {
      const step = (source.sequence * EVENTS_A_FRAME) / 2 + i;
      const [second, id] = [step / 100, step - 17];
      if (!ending) events.push(event(second, `stage${step % 3}.start`, { n: load.events++, id: step }));
      if (id >= 0 && (!ending || i < 17))
        events.push(
          event(second + (id % 7) / 1000, `stage${id % 3}.end`, {
            n: load.events++,
            id,
            bytes: 1000 + (id % 89),
            status: id % 50 ? 0 : -1,
          }),
        );
    }
    const frame = sealFrame(framesOf(events, source)[0], FrameKind.events, source.stream, source.sequence++);
    load.frames.push(frame);
    source.sender.send(frame);
  };
  const timer = setInterval(() => {
    if (load.waiting() < MOST_WAITING) for (const source of hosts) send(source, false);
  }, FRAME_EVERY_MS);
  afterTest(() => (clearInterval(timer), hosts.forEach(({ sender }) => sender.stop())));

  load.waiting = () => hosts.reduce((sum, { sender }) => sum + sender.unacknowledged.size, 0);
  load.finish = async () => {
    clearInterval(timer);
    for (const source of hosts) send(source, true);
    await eventually(() => load.waiting() === 0, 120);
  };
  return load;
}

/** Straight from the database, and not through gridlog. */
async function select({ data, db }, sql) {
  if (db) return postgres.cluster.query(db, sql);
  const file = new Database(join(data, 'archive.db'), { readonly: true });
  afterTest(() => file.close());
  return file.prepare(sql).all();
}

async function summariesOf(location) {
  const figures = `host, activity, window_seconds, time_us, count, errors, unfinished, unmatched_ends, value_sum, value_min, value_max,
    duration_sum, duration_min, duration_max, duration_p95, concurrency, first_start_us, value_stddev, duration_stddev, ratio_sum`;
  return select(
    location,
    `SELECT ${figures} FROM summaries UNION ALL SELECT ${figures} FROM rollups ORDER BY 1, 2, 3, 4`,
  );
}

test.each(['SQLite', 'PostgreSQL'])(
  `on %s, through ${KILLS} kills, a torn journal, a full disk and an absent database, each event is there once`,
  async (kind) => {
    const newLocation = async (data) => ({ data, ...(kind === 'PostgreSQL' && (await postgres.newArchive())) });
    const disk = smallDisk();
    const options = { ...(await newLocation(join(disk, 'data'))), port: await freePort() };
    let server = await startServer(options);
    const load = startLoad(options.port);
    const untilSays = (pattern) => eventually(async () => pattern.test((await server.report()).problems.join()));

    for (const [kill, moment] of fc.sample(fc.noBias(fc.nat(1200)), KILLS).entries()) {
      if (kill % 6 === 1) {
        const filler = join(disk, 'filler');
        // Again and again, since a checkpoint lets the server make room by deleting segments.
        const fill = () =>
          eventually(async () => {
            expect(() => repeat(100, () => appendFileSync(filler, Buffer.alloc(2 ** 23)))).toThrow(/ENOSPC/);
            expect([(await server.report()).problems.join(), load.waiting() > 100]).toEqual([
              expect.stringContaining('the disk is full'),
              true,
            ]);
          });
        await fill();
        // Every other time it also has to start on a full disk.
        if (kill % 12 === 1) {
          await server.stop('SIGKILL');
          server = await startServer(options);
          await fill();
        }
        rmSync(filler);
        await untilSays(/^$/);
      }
      if (kill % 6 === 3 && options.db) {
        await postgres.cluster.stop();
        await untilSays(/PostgreSQL/);
        await postgres.cluster.start();
        await untilSays(/^$/);
      }

      await sleep(moment);
      // In the middle of stopping, when the last checkpoint is being written.
      if (kill % 6 === 4) await Promise.race([server.stop(), sleep(moment % 120)]);
      await server.stop('SIGKILL');

      const journal = join(options.data, 'journal');
      const last = join(
        journal,
        readdirSync(journal).findLast((name) => name.endsWith('.glog')),
      );
      if (kill % 2 === 0) writeFileSync(last, load.frames.at(-1).subarray(0, 1 + moment), { flag: 'a' });
      if (kill % 6 === 5) {
        // And in the middle of recovering.
        const flags = [
          '--data',
          options.data,
          '--listen',
          `${options.port}`,
          '--http',
          '0',
          ...(options.db ? ['--db', options.db] : []),
        ];
        const recovering = startGridlog(['serve', ...flags]);
        await sleep(300 + moment / 2);
        await recovering.stop('SIGKILL');
      }
      server = await startServer(options);
    }
    await load.finish();
    expect((await server.stop()).status).toBe(0);

    const times = new Uint8Array(load.events);
    const invented = [];
    for (const { n } of await select(options, `SELECT CAST(fields ->> 'n' AS INTEGER) AS n FROM events`))
      if (n in times) times[n]++;
      else invented.push(n);
    expect({ invented, lost: times.indexOf(0), doubled: times.findIndex((count) => count > 1) }).toEqual({
      invented: [],
      lost: -1,
      doubled: -1,
    });
    const [{ spans }] = await select(options, 'SELECT count(*) AS spans FROM spans');
    expect(2 * spans).toBe(load.events);

    const calm = await newLocation(scratchFolder());
    const undisturbed = await startServer(calm);
    await sendFrames(undisturbed.port, load.frames);
    await undisturbed.stop();
    const nearly = (figure) => (figure === null ? null : expect.closeTo(figure, 9 - Math.ceil(Math.log10(figure + 1))));
    const expected = (await summariesOf(calm)).map(({ value_stddev, duration_stddev, ratio_sum, ...exact }) => ({
      ...exact,
      value_stddev: nearly(value_stddev),
      duration_stddev: nearly(duration_stddev),
      ratio_sum: nearly(ratio_sum),
    }));
    expect(expected.length).toBeGreaterThan(100 * KILLS);
    expect(await summariesOf(options)).toEqual(expected);
  },
  120_000 + 20_000 * KILLS,
);
