// All that a view shows is named in its address, so that the address can be shared.
import { useEffect, useState } from 'preact/hooks';

export type Place = Readonly<Record<string, string | undefined>>;
export type Changes = Readonly<Record<string, string | number | null | undefined>>;

/** They hold from one view to the next. */
const LASTING = ['last', 'from', 'to', 'tz'];

/** A report is a file, where only the part after # may change. */
const MARK = document.getElementById('report') ? '#' : '?';

const read = (): Place =>
  Object.fromEntries(new URLSearchParams((MARK === '#' ? location.hash : location.search).slice(1)));

function addressOf(place: Changes): string {
  const given = Object.entries(place).flatMap(([name, value]) =>
    value === undefined || value === null || value === '' ? [] : [[name, String(value)]],
  );
  return MARK + new URLSearchParams(given).toString().replaceAll('%3A', ':');
}

/** An alert's link names no view. */
export const viewOf = ({ view, activity }: Place): string => view ?? (activity === undefined ? 'overview' : 'activity');

/** This view, with changes. */
export const here = (changes: Changes): string => addressOf({ view: viewOf(read()), ...read(), ...changes });

/** Another view, at the same time. */
export function linkTo(view: string, changes: Changes = {}): string {
  const place = read();
  return addressOf({ view, ...Object.fromEntries(LASTING.map((name) => [name, place[name]])), ...changes });
}

export function go(address: string, how: 'push' | 'replace' = 'push'): void {
  const before = viewOf(read());
  history[`${how}State`](null, '', address);
  dispatchEvent(new PopStateEvent('popstate'));
  if (viewOf(read()) !== before) scrollTo(0, 0);
}

function follow(event: MouseEvent): void {
  const address = (event.target as Element).closest('a')?.getAttribute('href');
  if (!address?.startsWith(`${MARK}view=`) || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(address);
}

export function usePlace(): Place {
  const [place, setPlace] = useState(read);
  useEffect(() => {
    addEventListener('popstate', () => setPlace(read()));
    addEventListener('click', follow);
  }, []);
  return place;
}
