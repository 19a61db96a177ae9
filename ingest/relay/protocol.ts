// What an agent and the collector above it say in relay frames.
import { z } from 'zod';
import { jsonOf, type Frame } from '../../events/frame.js';

const id = z.string().regex(/^[\da-f]{32}$/);
const ids = z.array(id);

/** The most agents below another that are told of as having forwarded a frame. */
export const MAX_CARRIERS = 16;

/** From the agent, first on connecting: the streams whose senders have come and gone, and that of its own hello. */
export const presenceSchema = z.object({
  connected: ids.default([]),
  disconnected: ids.default([]),
  agent: id.optional(),
  /** The agents below it through which the events that follow have come. */
  through: ids.max(MAX_CARRIERS).optional(),
});

/** To the agent: the agents between it and a server, and whether the last of them has reached one. */
export const upstreamSchema = z.object({ agents: ids, reachesServer: z.boolean() });
export type Upstream = z.output<typeof upstreamSchema>;

export const SERVER: Upstream = { agents: [], reachesServer: true };

/** Undefined if the frame holds something else. */
export function messageIn<Message>(frame: Frame, schema: z.ZodType<Message>): Message | undefined {
  try {
    return schema.parse(jsonOf(frame));
  } catch {
    return undefined;
  }
}
