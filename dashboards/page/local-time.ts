export const ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

const clock = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });
const day = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium' });

export const formatClock = (time: number): string => clock.format(time);
export const formatDay = (time: number): string => day.format(time);

/** With the date, unless that is today's. */
export function formatWhen(time: number): string {
  return formatDay(time) === formatDay(Date.now()) ? formatClock(time) : `${formatDay(time)}, ${formatClock(time)}`;
}
