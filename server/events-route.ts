import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { Streams } from '../events/batch-encoder.js';
import { InputError, Unavailable } from '../events/errors.js';
import { LineSplitter, openText } from '../ingest/lines.js';
import type { Intake } from '../ingest/live/intake.js';
import { LineFeed } from '../ingest/live/line-feed.js';
import { Outlet } from '../ingest/live/outlet.js';
import { hostAt } from '../ingest/live/text-stream.js';
import { derivedStream } from '../ingest/relay/veil.js';
import { described } from './openapi.js';

const answer = z.object({
  accepted: z.int().describe('Events, which are on disk'),
  rejected: z.int().describe('Lines that could not be read'),
  problems: z.array(z.string()).describe('The first few of those'),
});

const { config } = described(
  'Store the events in a body of text in any known format. An Idempotency-Key makes it safe to send again',
  {
    answer,
    bodyTypes: ['text/plain', 'application/json', 'application/x-ndjson'],
    role: 'write',
  },
);

export function addEventsRoute(app: FastifyInstance, { intake }: { readonly intake: Intake }): void {
  // In a scope of its own, since the content decides the format, whatever type is claimed.
  void app.register((scope, _, done) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, parsed) => parsed(null, body));
    scope.post('/api/events', { config }, async ({ body, ip, headers }): Promise<z.output<typeof answer>> => {
      if (intake.store.congested) throw new Unavailable('the collector cannot take events for now; try again shortly');
      if (headers['content-encoding'] !== undefined) throw new InputError('the body must not be compressed');
      const feed = new LineFeed(intake, { name: `the request from ${ip}`, host: hostAt(ip) });
      const [chunks, separator] = await openText(Readable.from(body ? [body] : []));
      const lines = new LineSplitter(feed.records, separator);
      for await (const chunk of chunks) lines.push(chunk);
      lines.end();
      feed.records.end();
      const [events, { rejected, file }, key] = [feed.take(), feed.report, headers['idempotency-key']];
      const problems = feed.report.problems.map((problem) => problem.replace(`${file}:`, 'line '));
      if (events.length === 0 && rejected > 0) throw new InputError(`no event could be read; ${problems[0]}`);
      // With the body, so that a key which is used for another does not have it dropped as a repeat.
      const request =
        key &&
        createHash('sha256')
          .update(JSON.stringify(key))
          .update((body as Buffer | undefined) ?? '')
          .digest('hex');
      const streams = new Streams(request ? (host) => derivedStream(request, host) : undefined);
      await new Outlet({ store: intake.store, watchers: [] }, ip, streams).write(events);
      return { accepted: events.length, rejected, problems };
    });
    done();
  });
}
