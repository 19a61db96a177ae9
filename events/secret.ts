import { readFileSync } from 'node:fs';
import { causeOf, InputError } from './errors.js';
import { decodeText } from './text.js';

/** Where a secret is kept. The configuration names the place, and never holds the secret. */
export type Secret = { readonly env: string } | { readonly file: string };

export const describeSecret = (secret: Secret): string =>
  'env' in secret ? `the variable ${secret.env}` : secret.file;

/** `NAME`, or the file named by `NAME_FILE`. */
export function secretFromEnvironment(name: string): Secret | undefined {
  const file = process.env[`${name}_FILE`];
  return process.env[name] !== undefined ? { env: name } : file === undefined ? undefined : { file };
}

/** `what` names it in a refusal, which never holds the secret itself. */
export function readSecret(secret: Secret, what: string): string {
  let text: string | undefined;
  try {
    text = ('env' in secret ? process.env[secret.env] : decodeText(readFileSync(secret.file)))?.trim();
  } catch (error) {
    throw new InputError(`cannot read ${what} from ${describeSecret(secret)}: ${causeOf(error)}`);
  }
  if (!text)
    throw new InputError(
      `cannot read ${what} from ${describeSecret(secret)}: it is ${text === '' ? 'empty' : 'not set'}`,
    );
  return text;
}

/** A variable holds one. A file holds one a line, and may have comments. */
export function readTokens(secret: Secret, what: string): string[] {
  const text = readSecret(secret, what);
  const tokens = 'env' in secret ? [text] : text.split(/\s*[\r\n]\s*/).filter((line) => !line.startsWith('#'));
  if (tokens.length > 0) return tokens;
  throw new InputError(`cannot read ${what} from ${describeSecret(secret)}: it holds only comments`);
}
