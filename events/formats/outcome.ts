// The words in which logs say how something ended.
const FAILURE =
  /^[45]\d\d\b|^(false|no|nok|ko|not ok)$|(?<![a-z])(fail|err|abort|cancel|incomplete|time[d _-]*out|denied|refused|reject|interrupt|unsuccess|unreachable|unavailable|killed|corrupt|mismatch|not[ _-]?found|no such|no space|reset by|broken pipe|e(conn|timedout|noent|nospc|acces|perm\b|io\b|pipe|host|net))/i;
const NONE_OF_THEM = /(?<![a-z\d])(no|0|without)[ _-](err|fail)[a-z]*/gi;
const SUCCESS = /^[123]\d\d\b|(?<![a-z])(ok|succe|done|complete|finished|pass|good|true|yes|transferred|copied|sent)/i;

export const isNoError = (text: string): boolean =>
  /^(0|-|none|null|<nil>|false|no|ok|success)?$/i.test(text.replace(NONE_OF_THEM, '').trim());

/** Undefined if its words do not tell. */
export function saysFailed(text: string): boolean | undefined {
  const rest = text.replace(NONE_OF_THEM, 'ok');
  return FAILURE.test(rest) || (SUCCESS.test(rest) ? false : undefined);
}
