// The words in which logs say how something ended.
import type { Level } from '../model.js';
import type { Context } from './format.js';
import type { Found, Roles } from './roles.js';

const FAILURE =
  /^[45]\d\d\b|^(false|no|nok|ko|not ok)$|(?<![a-z])(fail|err|abort|cancel|incomplete|time[d _-]*out|denied|refused|reject|interrupt|unsuccess|unreachable|unavailable|killed|corrupt|mismatch|not[ _-]?(found|ok|succe|done|complete|finished|transferred|copied|sent)|unfinished|finisheddirty|partial|no such|no space|reset by|broken pipe|e(conn|timedout|noent|nospc|acces|perm\b|io\b|pipe|host|net))/i;
const NONE_OF_THEM = /(?<![a-z\d])(no|0|without)[ _-](err|fail)[a-z]*/gi;
const SUCCESS = /^[123]\d\d\b|(?<![a-z])(ok|succe|done|complete|finished|pass|good|true|yes|transferred|copied|sent)/i;

const isNoError = (text: string): boolean =>
  /^(0([.,]0+)?|-|none|null|<?nil>?|undefined|n\/?a|\[\]|\{\}|false|no|ok|success)?$/i.test(
    text.replace(NONE_OF_THEM, '').trim(),
  );

/** Undefined if its words do not tell. */
export function saysFailed(text: string): boolean | undefined {
  const rest = text.replace(NONE_OF_THEM, 'ok');
  return FAILURE.test(rest) || (SUCCESS.test(rest) ? false : undefined);
}

/** Whether a status tells of a failure. A number above 0 that is no reply code may mean either. */
function statusFailed({ value }: Found): boolean | undefined {
  return typeof value === 'number' && value <= 0 ? value < 0 : saysFailed(String(value));
}

const isYes = ({ value }: Found): boolean => !isNoError(String(value));

/** Sets `status`. Any one sign of failure is enough; the level counts only if nothing else tells. */
export function mapOutcome(roles: Roles, level: Level | undefined, { assume }: Context): void {
  const { status, success, failed, exit, error } = roles.found;
  const signs = [
    status && statusFailed(status),
    success && (typeof success.value === 'number' ? success.value === 0 : saysFailed(String(success.value))),
    failed && isYes(failed),
    exit && isYes(exit) && !/^2\d\d$/.test(exit.key.includes('exit') ? '' : String(exit.value)),
  ].filter((sign) => sign !== undefined);
  const hasFailed =
    signs.includes(true) ||
    (error !== undefined && isYes(error)) ||
    (signs.length === 0 && (level === 'error' || level === 'fatal'));
  const said = status ?? success;
  if (said && signs.length === 0 && !hasFailed)
    assume(`a ${said.key} that names neither success nor failure was read as a success`);
  const given = roles.take('status');
  if (typeof given === 'number' && given < 0) return void roles.fields.set('status', given);
  if (given !== undefined && given !== 0) roles.fields.set(typeof given === 'number' ? 'code' : 'result', given);
  roles.fields.set('status', hasFailed ? -1 : 0);
}
