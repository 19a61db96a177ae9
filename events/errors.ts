/** Something that the user can put right. It is shown as one line, with no stack trace. */
export class InputError extends Error {}

/** Something that may pass with no help, such as a database that is restarting. */
export class Unavailable extends InputError {}

/** What was asked for by name is not there. */
export class NotFound extends InputError {}

export const DISK_FULL = 'the disk is full';

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder, not a file',
  ENOTDIR: 'part of that path is a file, not a folder',
  EEXIST: 'a file of that name is in the way',
  EROFS: 'the file system is read-only',
  ENOSPC: DISK_FULL,
  EDQUOT: DISK_FULL,
  SQLITE_FULL: DISK_FULL,
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset',
  ENOTFOUND: 'no such host',
};

export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** The cause of an error in a few plain words. */
export function causeOf(error: unknown): string {
  const known = CAUSES[errorCode(error) ?? ''];
  if (known) return known;
  // OpenSSL's own message is a line of codes.
  const { cause, message, reason } = (error ?? {}) as Partial<Error> & { reason?: unknown };
  if (typeof reason === 'string') return reason;
  return cause === undefined ? (message ?? String(error)) : causeOf(cause);
}
