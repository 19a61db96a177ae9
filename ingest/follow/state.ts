import { join } from 'node:path';
import { z } from 'zod';
import { readStateFile } from '../state-file.js';
import { markSchema } from './mark.js';

const FILE_VERSION = 1;

const stateSchema = z.object({
  version: z.literal(FILE_VERSION),
  marks: z.array(markSchema),
  caughtUpAt: z.record(z.string(), z.number()),
  frames: z.array(z.base64()),
});

export type FollowState = z.output<typeof stateSchema>;

export const followFileIn = (data: string): string => join(data, 'follow.json');

export function readFollowState(data: string): FollowState {
  const saved = readStateFile(followFileIn(data), stateSchema, 'record of the followed files, and read them again');
  return saved ?? { version: FILE_VERSION, marks: [], caughtUpAt: {}, frames: [] };
}
