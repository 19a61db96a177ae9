// A finding as a sentence for a person.
import { plural } from '../../events/text.js';
import { SECOND } from '../../events/time.js';
import { formatSeconds } from '../../events/units.js';
import { describeSeries } from '../sentence.js';
import type { Finding } from './finding.js';
import type { Rule } from './rule.js';
import type { Named } from './window-scope.js';

const ENDINGS = { stale: ' Nothing more has come from it.', changed: ' The rule has been changed or removed.' };

const describeCondition = ({ when, expect }: Rule): string =>
  (when === undefined ? `did not meet ${expect}` : `had ${when}`).replace(/\s+/g, ' ').trim();

function describeTrouble({ rule, from, to, offences, endedAt }: Finding): string {
  const length = formatSeconds((to - from) / SECOND);
  if (rule.silent !== undefined) return `${endedAt === undefined ? 'has been' : 'was'} silent for ${length}`;
  if (rule.all) return `set off ${rule.all.join(' and ')} together`;
  if (rule.per === 'all') return `${describeCondition(rule)} over the whole log`;
  if (rule.per === 'span') return `${describeCondition(rule)} in ${plural(offences, 'span')}`;
  return `${describeCondition(rule)} ${rule.atLeast ? `in ${plural(offences, 'window')} over` : 'for'} ${length}`;
}

export const describeSubject = (subject: Named): string =>
  describeSeries(subject.activity === '' ? { ...subject, activity: subject.host || 'every host', host: '' } : subject);

export function describeFinding(finding: Finding): string {
  const { rule, subject, evidence, ending } = finding;
  return `${rule.name}: ${describeSubject(subject)} ${describeTrouble(finding)}${evidence.text && ` (${evidence.text})`}.${ending ? ENDINGS[ending] : ''}`;
}
