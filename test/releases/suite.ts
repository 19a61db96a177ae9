import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { event, framesOf, repeat, sendFrames } from '../support/events.js';
import { ROOT } from '../support/processes.js';
import { eventually } from '../support/scratch.js';
import { whole } from '../support/work.js';

const FOLDER = join(ROOT, 'test/fixtures/releases');

/** Each release's name, and the folder of what it wrote. */
export const RELEASES = readdirSync(FOLDER).map((name) => [name, join(FOLDER, name)]);

const TERMS = ['events', 'alertEvents', 'spans', 'stages', 'readings', 'summaries', 'minutes', 'hours', 'anomalies'];
/** The fixtures only grow older. */
export const KEEP_ALL = `retention: { ${TERMS.map((term) => `${term}: forever`).join(', ')} }`;

/** Each of these programs logged the same. */
export const expectLogged = (server, programs) =>
  eventually(async () =>
    expect(
      await server.sql(
        `SELECT prog, count, value_sum FROM series WHERE activity IN ('disk.read', 'network.write') ORDER BY 1`,
      ),
    ).toEqual(programs.flatMap((prog) => repeat(2, { prog, count: 10, value_sum: 55 }))),
  );

/** The rows are there, and the engine goes on from its checkpoint: a baseline judges at once, and an open span ends. */
export async function expectCarriesOn(server) {
  const COUNTS = `SELECT ${['spans', 'unfinished', 'alerts', 'silences'].map((view) => `(SELECT count(*) FROM ${view} ${view === 'spans' ? `WHERE activity = 'steady'` : ''}) AS ${view}`)}`;
  expect(await server.sql(COUNTS)).toEqual([{ spans: 90, unfinished: 1, alerts: 1, silences: 1 }]);
  const events = [
    ...repeat(15, (i) => whole(100 + i, 0.5, { bytes: 50 }, 'steady')),
    event(120, 'backup.end', { guid: 'open' }),
  ];
  await sendFrames(server.port, framesOf(events, { host: 'dtn1' }));
  await eventually(async () =>
    expect(await server.sql(`SELECT activity FROM anomalies ORDER BY 1`)).toEqual([
      { activity: 'slowed' },
      { activity: 'steady' },
    ]),
  );
  expect(await server.sql(`SELECT duration FROM spans WHERE guid = 'open'`)).toEqual([{ duration: 120 }]);
}
