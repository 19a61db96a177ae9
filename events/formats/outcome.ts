// The words in which logs say how something ended.
import type { Level } from '../model.js';
import type { Context } from './format.js';
import type { Found, Roles } from './roles.js';

const FAILURE =
  /^[45]\d\d\b|^(false|f|no|n|nok|ko|not ok)$|(?<![a-z])(fail|err|abort|cancel|incomplete|time[d _-]*out|denied|refused|reject|interrupt|unsuccess|unreachable|unavailable|killed|corrupt|mismatch|not[ _-]?(found|ok|succe|done|complete|finished|transferred|copied|sent)|unfinished|finisheddirty|partial|no such|no space|reset by|broken pipe|e(conn|timedout|noent|nospc|acces|perm\b|io\b|pipe|host|net))/i;
const NONE_OF_THEM = /(?<![a-z\d])(no|0|without)[ _-](err|fail)[a-z]*|(err|fail)[a-z]* ?[=:] ?0\b/gi;
const IS_GOOD_REPLY = /^[123]\d\d\b/;
const SUCCESS = /^[ty]$|(?<![a-z])(ok|succe|done|complete|finished|pass|good|true|yes|transferred|copied|sent)/i;

const isNoError = (text: string): boolean =>
  /^(0+([.,:]0+)?|-|none|null|<?nil>?|undefined|n\/?a|\[\]|\{\}|false|f|no|n|ok|success)?$/i.test(
    text.replace(NONE_OF_THEM, '').trim(),
  );

/** Undefined if its words do not tell. */
export function saysFailed(text: string): boolean | undefined {
  if (IS_GOOD_REPLY.test(text)) return false;
  const rest = text.replace(NONE_OF_THEM, 'ok');
  return FAILURE.test(rest) || (SUCCESS.test(rest) ? false : undefined);
}

/** Whether one field tells of a failure; undefined if it does not tell. A status above 0 that is no reply code may mean either. */
function tellsOfFailure({ role, key, value }: Found, isChief: boolean): boolean | undefined {
  const text = String(value);
  if (role === 'status') {
    if (/^(-\d+|0)$/.test(text)) return text !== '0';
    return typeof value === 'number' && !isChief && !/code|status/i.test(key) ? undefined : saysFailed(text);
  }
  if (role === 'success') return typeof value === 'number' ? value === 0 : saysFailed(text);
  if (role === 'exit') return !isNoError(text) && !(/return/i.test(key) && IS_GOOD_REPLY.test(text));
  if (role === 'failed') return !isNoError(text);
  return role === 'error' && !isNoError(text) ? true : undefined;
}

/** Sets `status`. Any one sign of failure is enough; the level counts only if nothing else tells. */
export function mapOutcome(roles: Roles, level: Level | undefined, { assume }: Context): void {
  const { fields, found } = roles;
  const signs = roles.all.map((one) => tellsOfFailure(one, one === found.status)).filter((sign) => sign !== undefined);
  const hasFailed = signs.includes(true) || (signs.length === 0 && (level === 'error' || level === 'fatal'));
  const said = found.status ?? found.success;
  if (said && signs.length === 0 && !hasFailed)
    assume(`a ${said.key} that names neither success nor failure was read as a success`);
  const given = roles.take('status');
  if (typeof given === 'number' && given < 0) return void fields.set('status', given);
  const name = typeof given === 'number' ? 'code' : 'result';
  if (given !== undefined && given !== 0) fields.set(fields.has(name) ? 'stated.status' : name, given);
  fields.set('status', hasFailed ? -1 : 0);
}
