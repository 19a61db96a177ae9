// History and live are one read: on through a table in the order of its commits. So there is no seam at which anything could
// be missed or repeated, and a place in it holds across restarts.
import { InputError } from '../../events/errors.js';
import { quoted } from '../../events/text.js';
import { DAY, SECOND } from '../../events/time.js';
import type { Selector } from '../database.js';
import { alertFeed } from './alerts.js';
import { eventFeed } from './events.js';
import type { Entry, Feed, Head, Tailed } from './feed.js';
import { summaryFeed } from './summaries.js';

const FEEDS = { events: eventFeed, summaries: summaryFeed, alerts: alertFeed };
/** How long to wait at the end before looking again. */
export const POLL_MS = 200;
const ROWS_A_PAGE = 1000;
const ENTRIES_A_PAGE = 5000;
/** How far ahead of ours a host's clock may be, for its events to be found by their time. */
const SKEW = DAY;

export interface TailQuery {
  readonly of: Tailed;
  readonly where?: string;
  /** Without it, or a cursor, only what comes from now on. */
  readonly since?: number;
  /** The `id` of the last entry that was had. */
  readonly cursor?: string;
}

export interface Page {
  readonly entries: { readonly id: string; readonly json: string }[];
  /** Whether it has reached the end of what was stored when the tail began. */
  readonly hasCaughtUp: boolean;
  /** Whether it has reached the end of what is stored now. */
  readonly isAtEnd: boolean;
}

/** All rows up to `after` are done with, and so are `done` entries of the page that runs from there up to the row `to`. */
interface Place {
  after: number;
  to: number;
  done: number;
  /** Part of the place, since "two hours ago" would move while a client is away. */
  readonly since: number;
}

const idOf = ({ after, to, done, since }: Place): string => [after, to, done, since].join('_');

function placeOf(cursor: string): Place {
  if (!/^(\d{1,15}_){3}-?\d{1,16}$/.test(cursor))
    throw new InputError(`${quoted(cursor)} is not the id of an entry of a tail`);
  const [after, to, done, since] = cursor.split('_').map(Number);
  return { after, to, done, since };
}

/** The last id that was stored before a moment, in seconds. Found by halves, since only ids have an index. */
async function lastBefore(archive: Selector, table: string, moment: number, last: number): Promise<number> {
  let [low, high] = [0, last];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    const [row] = await archive.select<{ stored: number }>(
      `SELECT stored FROM ${table} WHERE id >= ? ORDER BY id LIMIT 1`,
      middle,
    );
    if (row?.stored < moment) low = middle;
    else high = middle - 1;
  }
  return low;
}

export class Tail {
  private constructor(
    private readonly archive: Selector,
    private readonly feed: Feed,
    private place: Place,
    private readonly end: number,
    /** Set if it cannot go on from exactly where the cursor was. */
    readonly note: string | undefined,
  ) {}

  static async open(archive: Selector, { of, where, since, cursor }: TailQuery): Promise<Tail> {
    const feed = FEEDS[of](where);
    const [{ first, last }] = await archive.select<Record<'first' | 'last', number>>(
      `SELECT coalesce((SELECT min(id) FROM ${feed.table}), 0) AS first, coalesce((SELECT max(id) FROM ${feed.table}), 0) AS last`,
    );
    const at = (after: number, from = Number.MIN_SAFE_INTEGER): Place => ({ after, to: after, done: 0, since: from });
    if (cursor === undefined) {
      const place =
        since === undefined
          ? at(last)
          : at(await lastBefore(archive, feed.table, (since - SKEW) / SECOND, last), since);
      return new Tail(archive, feed, { ...place, after: Math.max(place.after, first - 1) }, last, undefined);
    }
    const place = placeOf(cursor);
    if (last > 0 && place.to > last)
      return new Tail(archive, feed, at(last), last, 'the archive has been replaced; going on from its end');
    if (place.after + 1 >= first) return new Tail(archive, feed, place, last, undefined);
    // Entries keep their places in a page only while all of it is there.
    const rest = at(Math.max(place.to, place.after), place.since);
    return new Tail(archive, feed, rest, last, `retention may have deleted some ${of} since that place`);
  }

  /** Where it stands, for a client that is to go on from here. */
  get cursor(): string {
    return idOf(this.place);
  }

  /** Nothing moves if it fails, so it can be tried again. */
  async next(): Promise<Page> {
    const [{ archive, feed }, { after, to, done, since }] = [this, this.place];
    const isResumed = to > after;
    const heads = await archive.select<Head>(
      `SELECT id, last_time, ${feed.columns} FROM ${feed.table} WHERE id > ? AND id <= ? ORDER BY id LIMIT ${ROWS_A_PAGE}`,
      ...[after, isResumed ? to : Number.MAX_SAFE_INTEGER],
    );
    const runs: [first: number, last: number][] = [];
    let [last, count] = [after, 0];
    for (const head of heads) {
      if (count >= ENTRIES_A_PAGE) break;
      if (head.last_time >= since && feed.wants(head)) {
        if (runs.at(-1)?.[1] === last) runs[runs.length - 1][1] = head.id;
        else runs.push([head.id, head.id]);
        count += head.count;
      }
      last = head.id;
    }
    let all: Entry[] = [];
    for (const run of runs) all = all.concat(await feed.read(archive, ...run));
    const entries = all
      .sort((a, b) => a.time - b.time)
      .flatMap(({ time, json }, i) =>
        json === undefined || time < since || i < done
          ? []
          : { id: idOf({ after, to: last, done: i + 1, since }), json },
      );
    last = Math.max(last, to);
    this.place = { after: last, to: last, done: 0, since };
    const isAtEnd = heads.length === 0 && !isResumed;
    return { entries, hasCaughtUp: last >= this.end || isAtEnd, isAtEnd };
  }
}
