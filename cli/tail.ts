import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Argument, type Command } from 'commander';
import { TAILED, type Tailed } from '../archive/tail/feed.js';
import type { TailQuery } from '../archive/tail/tail.js';
import { causeOf, InputError, Unavailable } from '../events/errors.js';
import { printable } from '../events/text.js';
import { formatTime, MINUTE, wallClock } from '../events/time.js';
import { askArchive } from './ask-archive.js';
import { openRequest, queryOf, serverFlag, type ServerAddress } from './client.js';
import { dataFlag, dbFlag, example, namesArchive, whereFlag, type ArchiveFlags } from './flags.js';
import { warn } from './output.js';
import { moment } from './range.js';

const USUAL_HISTORY = 10 * MINUTE;
const RETRY_MS = 1000;
/** The server says something every ten seconds. */
const QUIET_MS = 35_000;

interface Flags extends ArchiveFlags {
  http: ServerAddress;
  where?: string;
  since?: number;
  follow?: boolean;
  json?: boolean;
}

type Show = (entries: readonly string[]) => Promise<void>;

async function fromArchive(query: TailQuery, flags: Flags, show: Show): Promise<void> {
  const { POLL_MS, Tail } = await import('../archive/tail/tail.js');
  await askArchive(undefined, flags, async (archive) => {
    for (const tail = await Tail.open(archive, query); ;) {
      const { entries, hasCaughtUp, isAtEnd } = await tail.next();
      await show(entries.map(({ json }) => json));
      if (hasCaughtUp && !flags.follow) return;
      if (isAtEnd) await sleep(POLL_MS);
    }
  });
}

/** Only whole events, each with the fields that this server sends: at most one line for each. */
async function* serverEvents(
  response: AsyncIterable<string>,
): AsyncGenerator<Partial<Record<'event' | 'id' | 'data', string>>[]> {
  let rest = '';
  for await (const text of response) {
    const events = (rest + text).split('\n\n');
    rest = events.pop() ?? '';
    yield events.map((event) =>
      Object.fromEntries(
        event.split('\n').map((line) => [line.slice(0, line.indexOf(':')), line.slice(line.indexOf(':') + 2)]),
      ),
    );
  }
}

/** Once it has begun, it goes on from its place whenever the server comes back. */
async function fromServer({ of, where, since }: TailQuery, { http, follow = false }: Flags, show: Show): Promise<void> {
  const notes = new Set<string>();
  for (let cursor: string | undefined, isAway = false; ; await sleep(RETRY_MS)) {
    let cause = 'the server has hung up';
    try {
      const path = `/api/tail?${queryOf({ of, where, since: since === undefined ? undefined : formatTime(since), follow, cursor })}`;
      const response = await openRequest(http, { path, timeout: follow ? QUIET_MS : undefined });
      if (response.headers['content-type'] !== 'text/event-stream') throw new InputError('what answers is not gridlog');
      if (isAway) warn('the server is back; going on from where this left off');
      isAway = false;
      for await (const events of serverEvents(response.setEncoding('utf8'))) {
        await show(events.flatMap(({ event, data }) => (event === undefined && data !== undefined ? data : [])));
        for (const { event, id, data = '{}' } of events) {
          cursor = id ?? cursor;
          if (event === 'end') return;
          if (event === 'note' && !notes.has(data)) warn((notes.add(data), JSON.parse(data) as { note: string }).note);
        }
      }
    } catch (error) {
      if (cursor === undefined || (error instanceof InputError && !(error instanceof Unavailable))) throw error;
      cause = error instanceof Unavailable ? error.message : causeOf(error);
    }
    if (!follow) throw new InputError(`the tail was cut short: ${cause}`);
    if (!isAway) warn(`lost the server (${cause}); will keep trying`);
    isAway = true;
  }
}

async function tail(of: Tailed, flags: Flags, command: Command): Promise<void> {
  const { LINES } = await import('./tail-lines.js');
  const { where, follow, json, since = follow ? undefined : wallClock() - USUAL_HISTORY } = flags;
  let shown = 0;
  const show: Show = async (entries) => {
    shown += entries.length;
    const text = entries.map((entry) => `${json ? entry : printable(LINES[of](entry))}\n`).join('');
    if (!process.stdout.write(text)) await once(process.stdout, 'drain');
  };
  await (namesArchive(command) ? fromArchive : fromServer)({ of, where, since }, flags, show);
  if (shown === 0)
    warn(
      `no ${of}${where === undefined ? '' : ' that match'} since ${formatTime(since ?? 0)}; --since goes further back`,
    );
}

export function addTail(program: Command): void {
  program
    .command('tail')
    .description('print events, summaries or alerts: from history, and on as they come')
    .addArgument(new Argument('[what]', 'what to print').choices(TAILED).default('events'))
    .addOption(whereFlag('only those that match'))
    .option('--since <time>', 'ISO 8601, or a time ago such as 2h (default: 10m, or now with --follow)', moment)
    .option('-f, --follow', 'go on as they come')
    .addOption(serverFlag())
    .addOption(dataFlag())
    .addOption(dbFlag())
    .option('--json', 'print a line of JSON for each')
    .addHelpText(
      'after',
      example(
        `gridlog tail --where "activity == 'disk.read' and status < 0" --since 2h --follow`,
        'gridlog tail alerts --since 1d',
      ),
    )
    .action(tail);
}
