import { compileFilter, compilePrefilter } from '../../events/expression/compile.js';
import { eventScope } from '../../events/expression/event-scope.js';
import { activityOf, LEVELS, type Fields, type Value } from '../../events/model.js';
import { formatTime } from '../../events/time.js';
import { EVENT_COLUMNS, parseFields, type StoredEvent } from '../stored.js';
import type { Feed, Head } from './feed.js';

type Seen = StoredEvent & { parsed?: Fields };

const fieldOf = (event: Seen, name: string): Value | undefined =>
  (event.parsed ??= parseFields(event.fields)).get(name);

const SCOPE = eventScope(fieldOf);

/** The fields go as they were stored, which keeps every digit of an int64. */
function eventJson({ time, event, level, host, prog, guid, fields }: StoredEvent): string {
  return `${JSON.stringify({ time: formatTime(time), event, level, host, prog, guid }).slice(0, -1)},"fields":${fields}}`;
}

export function eventFeed(where: string | undefined): Feed<Head & Pick<StoredEvent, 'event'>> {
  const [admits, mayAdmit] = [compileFilter(where, SCOPE), compilePrefilter(where, { level: LEVELS })];
  return {
    table: 'event_chunks',
    columns: 'count, event, level, host, prog, guid',
    wants: (chunk) => mayAdmit({ ...chunk, activity: activityOf(chunk.event) }),
    async read(archive, first, last) {
      const events = await archive.select<StoredEvent>(
        `SELECT ${EVENT_COLUMNS} FROM chunk_events WHERE part BETWEEN ? AND ?`,
        first,
        last,
      );
      return events
        .sort((a, b) => a.part - b.part)
        .map((event) => ({ time: event.time, json: admits(event) ? eventJson(event) : undefined }));
    },
  };
}
