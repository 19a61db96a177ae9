import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { ArchiveWriter } from '../../../archive/writer.js';
import { importFiles } from '../../../pipeline/import.js';
import { DEFAULT_SETTINGS } from '../../../pipeline/settings.js';
import { framesOf, repeat, sendFrames, span, spansAtRates, textOf } from '../../support/events.js';
import { archiveFlags, gridlog, gridlogJson, ROOT, startGridlog, startServer } from '../../support/processes.js';
import { afterTest, eventually, scratchFile } from '../../support/scratch.js';

const EXAMPLE = join(ROOT, 'examples', 'gridftp-transfer.log.gz');
const TOTALS = `SELECT (SELECT count(*) FROM events) AS events, (SELECT count(*) FROM spans) AS spans, sum(count) AS summed,
  sum(value_sum) AS bytes, (SELECT sum(count) FROM rollups) AS rolled FROM summaries`;
const totalsOf = (spans, bytes, events = 2 * spans) => [{ events, spans, summed: spans, bytes, rolled: 3 * spans }];

export function testImporting(newArchive) {
  async function open() {
    const archive = await ArchiveWriter.open(await newArchive(), 'import');
    afterTest(() => archive.close());
    return {
      load: (...paths) => importFiles({ logs: { paths }, settings: DEFAULT_SETTINGS }, archive),
      select: (sql) => archive.select(sql),
    };
  }

  test("a real server's log is imported once, beside a running server, with the anomalies that analyze finds", async () => {
    const location = await newArchive();
    const server = await startServer(location);
    await sendFrames(server.port, framesOf(span(0, 1, 'live', {}, { bytes: 12 })));
    const flags = archiveFlags(location);
    expect((await gridlog('import', EXAMPLE, ...flags)).stdout).toContain('1,826 events imported');
    expect((await gridlogJson('import', EXAMPLE, ...flags)).inputs).toMatchObject([{ events: 1826, imported: 0 }]);
    await server.stop();
    expect(await server.sql(TOTALS)).toEqual(totalsOf(1827, 22_925_017_100, 1828));
    expect((await gridlogJson('analyze', EXAMPLE)).anomalies).toMatchObject(
      await server.sql('SELECT id FROM anomalies ORDER BY raised_at'),
    );
  });

  test('a log that is imported at any points of its growth ends up as if it had been imported once', async () => {
    const { load, select } = await open();
    let run = 0;
    await fc.assert(
      fc.asyncProperty(
        fc.boolean(),
        fc.array(fc.integer({ min: 1, max: 2400 }), { minLength: 2, maxLength: 4 }),
        async (binary, cuts) => {
          const events = spansAtRates(repeat(1200, 10), `run${run++}`);
          const pieces = binary
            ? framesOf(events, { eventsAFrame: 101 })
            : events.map((one) => Buffer.from(textOf([one])));
          const file = scratchFile('growing.log');
          for (const cut of [...cuts, 2400]) {
            writeFileSync(file, Buffer.concat(pieces.slice(0, Math.ceil((cut * pieces.length) / 2400))));
            await load(file);
          }
          expect(await select(TOTALS)).toEqual(totalsOf(1200 * run, 6000 * run));
        },
      ),
      { numRuns: 6 },
    );
  });

  test('copies of a log double nothing, in one import or the next, and a log that only begins alike is new', async () => {
    const { load, select } = await open();
    const events = spansAtRates(repeat(700, 10));
    const text = textOf(events);
    await load(
      scratchFile('a', text),
      scratchFile('a.1.gz', gzipSync(textOf(events.slice(0, 900)))),
      scratchFile('b', text),
    );
    await load(scratchFile('windows', text.replaceAll('\n', '\r\n')));
    expect(await select(TOTALS)).toEqual(totalsOf(700, 3500));
    const { inputs } = await load(
      scratchFile('a', textOf([...events.slice(0, 2), ...span(800, 801, 'io', {}, { bytes: 1 })])),
    );
    expect([inputs[0].imported, await select(TOTALS)]).toEqual([2, totalsOf(701, 3501)]);
  });

  test('a last line that was half written is imported once', async () => {
    const text = textOf(spansAtRates(repeat(2, 2468)));
    for (const [missing, note, bytes] of [
      [' bytes=1234\n', /left for a later import/, 2468],
      ['\n', /^$/, 2468],
      ['34\n', /keeps that form/, 1246],
    ]) {
      const { load, select } = await open();
      const file = scratchFile('log', text.slice(0, -missing.length));
      const { notes } = await load(file);
      appendFileSync(file, missing);
      expect([...notes, ...(await load(file)).notes].join()).toMatch(note);
      expect(await select(TOTALS)).toEqual(totalsOf(2, bytes));
    }
  });

  test('an import keeps a second one out, and if it is killed the next finishes its work', async () => {
    const flags = archiveFlags(await newArchive());
    const file = scratchFile(
      'log',
      textOf(repeat(80_000, (i) => span(i / 100, i / 100 + 0.001, 'io', {}, { bytes: 2 })).flat()),
    );
    const first = startGridlog(['import', '-', ...flags]);
    first.child.stdin.on('error', () => {}).write(readFileSync(file));
    await eventually(async () => (await gridlogJson('sql', TOTALS, ...flags))[0].events > 0);
    expect(await gridlog('import', file, ...flags)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('another gridlog import'),
    });
    await first.stop('SIGKILL');
    const [{ imported }] = (await gridlogJson('import', file, ...flags)).inputs;
    expect([imported > 0, imported < 160_000]).toEqual([true, true]);
    expect(await gridlogJson('sql', TOTALS, ...flags)).toEqual(totalsOf(80_000, 160_000));
  });
}
