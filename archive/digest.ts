import { createHash } from 'node:crypto';

/** Stands for a key, which may be longer than an index can hold. */
export const digestOf = (key: string): string => createHash('sha256').update(key).digest('base64url').slice(0, 24);
