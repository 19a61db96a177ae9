import { localMoment, localStretch } from '../../diagnose/local-time.js';
import { parseTime } from '../../events/time.js';
import { Zone } from '../../events/zone.js';

const timeOf = (text) => parseTime(`2026-${text}:00Z`);

test.each([
  ['Europe/Zurich', '10-25T00:50', '10-25T01:10', '2026-10-25 02:50:00 UTC+2 to 02:10:00 UTC+1 in Europe/Zurich'],
  ['Europe/Zurich', '10-25T01:10', '10-25T01:20', '2026-10-25 02:10:00 UTC+1 to 02:20:00 UTC+1 in Europe/Zurich'],
  ['Europe/Zurich', '10-25T02:10', '10-25T02:20', '2026-10-25 03:10:00 to 03:20:00 Europe/Zurich'],
  ['Europe/London', '03-29T00:50', '03-29T01:10', '2026-03-29 00:50:00 UTC to 02:10:00 UTC+1 in Europe/London'],
  [
    'America/St_Johns',
    '03-08T03:00',
    '03-08T06:00',
    '2026-03-07 23:30:00 UTC-3:30 to 2026-03-08 03:30:00 UTC-2:30 in America/St_Johns',
  ],
])('a stretch shows its offsets only around a change of the clocks: %s, %s to %s', (zone, from, to, text) => {
  expect(localStretch(timeOf(from), timeOf(to), Zone.named(zone))).toBe(text);
});

test('a moment shows its offset only in the hour that comes twice', () => {
  expect(
    ['10-25T00:30', '10-25T01:30', '10-25T02:30'].map((time) => localMoment(timeOf(time), Zone.named('Europe/Zurich'))),
  ).toEqual(['2026-10-25 02:30:00 UTC+2', '2026-10-25 02:30:00 UTC+1', '2026-10-25 03:30:00']);
});
