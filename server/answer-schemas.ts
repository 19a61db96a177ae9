// What the API answers with. The compiler holds each to the type that the routes return.
import { z } from 'zod';
import { ALERT_STATES, type AlertJson } from '../alert/alert.js';
import type { SilenceJson } from '../alert/alerts.js';
import type { RouteStatus, TestResult } from '../alert/routes.js';
import { SEVERITIES } from '../detect/rules/rule.js';
import { helloSchema, type Source } from '../ingest/sources.js';
import { NODE_ROLES } from '../pipeline/cluster/roles.js';
import type { BaselineJson } from './baseline-routes.js';
import type { Status } from './status.js';

const [text, number, count, flag] = [z.string(), z.number(), z.int(), z.boolean()];
const time = z.string().meta({ format: 'date-time' });
const named = { host: text.nullable(), prog: text.nullable(), labels: z.record(text, text) };
const remark = { by: text.nullable(), comment: text.nullable() };

export const alertSchema = z.object({
  ...{ id: text, state: z.enum(ALERT_STATES), rule: text, kind: text, severity: z.enum(SEVERITIES) },
  ...{ activity: text.nullable(), ...named, guid: text.nullable() },
  ...{ from: time, to: time, firedAt: time.nullable(), resolvedAt: time.nullable() },
  ...{
    observed: number.nullable(),
    expected: number.nullable(),
    values: z.record(text, z.union([number, text, flag, z.null()])),
  },
  bottleneck: z.object({ stage: text, shares: z.array(z.object({ stage: text, share: number })) }).nullable(),
  ...{
    message: text,
    description: text.nullable(),
    acknowledged: z.object({ at: time, ...remark }).nullable(),
    silenced: flag,
  },
}) satisfies z.ZodType<AlertJson>;

export const silenceSchema = z.object({
  id: text,
  where: text,
  from: time,
  until: time,
  ...remark,
}) satisfies z.ZodType<SilenceJson>;

export const baselineSchema = z.object({
  activity: text,
  ...named,
  learned: number,
  pinned: flag,
}) satisfies z.ZodType<BaselineJson>;

export const routeStatusSchema = z.object({
  ...{ name: text, to: text, where: text.nullable() },
  ...{ waiting: count, failure: text.nullable() },
}) satisfies z.ZodType<RouteStatus>;

export const testResultSchema = z.object({
  name: text,
  to: text,
  delivered: flag,
  cause: text.nullable(),
}) satisfies z.ZodType<TestResult>;

export const sourceSchema = helloSchema.extend({
  ...{ address: text, connectedAt: time, lastFrameAt: time.nullable(), bytes: count },
}) satisfies z.ZodType<Source>;

const traffic = z.object({ frames: number, bytes: number, events: number });

export const statusSchema = z.object({
  ...{ ready: flag, problems: z.array(text), notes: z.array(text), uptimeSeconds: number, connections: count },
  ...{ sources: z.array(sourceSchema), routes: z.array(routeStatusSchema) },
  certificateSeconds: number.nullable().describe('Until the first of its certificates expires'),
  influx: z
    .object({ to: text, behindSeconds: number, failure: text.nullable(), points: count, refusal: text.nullable() })
    .nullable(),
  cluster: z
    .object({
      ...{ node: text.describe('The id of the node that answers'), topic: text },
      nodes: z.array(
        z.object({
          id: text,
          host: text,
          pid: count,
          roles: z.array(z.enum(NODE_ROLES)),
          problems: z.array(text),
          leads: flag,
        }),
      ),
      partitions: z.array(
        z.object({ partition: count, worker: text.nullable(), lagRecords: count.nullable(), lagSeconds: number }),
      ),
    })
    .nullable(),
  totals: traffic.describe('Since the server started'),
  rates: traffic.describe('A second, lately'),
  lag: z.object({ bytes: count, seconds: number }),
  ...{ series: count, openSpans: count, lateSpans: count, repeatedFrames: count },
  drops: z.record(text, count).describe("Over the archive's life, by reason"),
  refusals: z.record(text, count).describe('Since the server started, by reason'),
  dropNotes: z.array(text).describe('Those of the notes that tell of drops and refusals'),
  disk: z.object({ archiveBytes: number, journalBytes: count, freeBytes: count.nullable() }),
  limits: z.object({
    series: count,
    openSpans: count,
    connections: count,
    journalBytes: count,
    archiveBytes: count.nullable(),
  }),
}) satisfies z.ZodType<Status>;
