import type { VNode } from 'preact';
import { CUT_OFF } from '../../../detect/sentence.js';
import type { Finding } from '../../api.js';
import { usePage } from '../state/context.js';
import { linkTo } from '../state/place.js';
import { around } from '../state/range.js';
import { Tag, useFew } from './basics.js';
import { age, capitalized, length } from './words.js';

type Located = Pick<Finding, 'activity' | 'host' | 'from' | 'to'> & { seriesId?: number | null; prog?: string | null };

/** Where to look: its chart or, for what is about a host as a whole, the fleet. */
export function chartLink(finding: Located): string {
  const { activity, host, seriesId: series } = finding;
  if (activity !== null) return linkTo('activity', { activity, host, series, ...around(finding) });
  return host === null ? linkTo('alerts') : linkTo('overview', { q: host });
}

export const SeverityTag = ({ severity }: Pick<Finding, 'severity'>): VNode => (
  <Tag tone={severity}>{capitalized(severity)}</Tag>
);

export function FindingList({
  findings,
  few,
  after,
}: {
  findings: Finding[];
  few: number;
  after?: (finding: Finding) => VNode;
}): VNode {
  const { clock, now } = usePage();
  const [shown, more] = useFew(findings, few);
  return (
    <>
      <ul class="findings">
        {shown.map((finding) => {
          const { id, from, to, message, handled } = finding;
          return (
            <li key={id}>
              {to === null ? (
                <SeverityTag {...finding} />
              ) : message.includes(CUT_OFF) ? (
                <Tag tone="outline">Not over</Tag>
              ) : (
                <Tag>Ended</Tag>
              )}
              <div>
                <a class="sentence" href={chartLink(finding)}>
                  {message}
                </a>
                <p class="quiet">
                  {to === null
                    ? `Since ${clock.when(from)} · ${age(now - from)}`
                    : `${clock.stretch(from, to)} · ${length(to - from)}`}
                  {handled && ` · ${handled}`}
                </p>
              </div>
              {after?.(finding)}
            </li>
          );
        })}
      </ul>
      {more}
    </>
  );
}
