// A message as plain text. What came from a log is kept on its line, so that it cannot pass for a line of ours.
import { printable } from '../events/text.js';
import { formatMoment, parseTime } from '../events/time.js';
import type { AlertJson } from './alert.js';
import type { Message } from './message.js';

const MAX_LISTED = 10;

/** The page, with the alert's series at the alert's time. */
export function linkTo(page: string, { activity, host, from, resolvedAt }: AlertJson): string {
  const given = Object.entries({ activity, host, from, to: resolvedAt }).filter(
    (entry): entry is [string, string] => entry[1] !== null,
  );
  return `${page}?${new URLSearchParams(given).toString()}`;
}

export function titleOf({ state, reason, severity, rule, kind, activity, host, alerts }: Message): string {
  const news =
    state === 'resolved' ? 'Resolved' : ({ reminder: 'Still firing', test: 'Test' }[reason as string] ?? 'Firing');
  const where = [
    activity && ` in ${activity}`,
    host && ` on ${host}`,
    alerts.length > 1 && `, and ${alerts.length - 1} more`,
  ];
  return printable(`${news} (${severity}): ${kind === 'rule' ? rule : kind}${where.filter(Boolean).join('')}`);
}

function linesOf({ id, message, description, from, resolvedAt, acknowledged }: AlertJson): string[] {
  const moment = (time: string): string => `${formatMoment(parseTime(time))} UTC`;
  const when =
    resolvedAt === null ? `Since ${moment(from)}` : `From ${moment(from)}, resolved at ${moment(resolvedAt)}`;
  const seen = acknowledged ? `; acknowledged${acknowledged.by === null ? '' : ` by ${acknowledged.by}`}` : '';
  return [message, ...(description === null ? [] : [description]), `${when}${seen}. Alert ${id}.`].map(printable);
}

/** One for each alert, as far as a person would read. */
export function paragraphsOf({ alerts }: Message): string[] {
  const listed = alerts.slice(0, MAX_LISTED).map((alert) => linesOf(alert).join('\n'));
  return alerts.length > MAX_LISTED
    ? [...listed, `And ${alerts.length - MAX_LISTED} more; gridlog alerts lists them.`]
    : listed;
}

export const textOf = (message: Message, page: string): string =>
  [...paragraphsOf(message), linkTo(page, message)].join('\n\n');

/** The message as programs get it. */
export function jsonOf(message: Message, page: string): string {
  const alerts = message.alerts.map((alert) => ({ ...alert, link: linkTo(page, alert) }));
  return JSON.stringify({
    ...message,
    link: linkTo(page, message),
    title: titleOf(message),
    text: textOf(message, page),
    alerts,
  });
}
