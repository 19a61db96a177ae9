// The frame around every view, for the server's page and for a report alike.
import type { ComponentChildren, FunctionComponent, VNode } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { Card, Choice } from './parts/basics.js';
import { capitalized } from './parts/words.js';
import { Clock, LOCAL_ZONE } from './state/clock.js';
import { PageContext, type Page } from './state/context.js';
import { go, here, linkTo, usePlace, viewOf } from './state/place.js';
import { around, rangeOf } from './state/range.js';
import { recall, remember } from './state/storage.js';
import { ActivityView } from './views/activity.js';
import { OverviewView } from './views/overview.js';
import { TransferView } from './views/transfer.js';
import { TransfersView } from './views/transfers.js';

export const COMMON_VIEWS = {
  overview: OverviewView,
  activity: ActivityView,
  transfers: TransfersView,
  transfer: TransferView,
};

const DARK = matchMedia('(prefers-color-scheme: dark)');

export function useTheme(): [theme: string, toggle: () => void] {
  const usual = (): string => (DARK.matches ? 'dark' : 'light');
  const [theme, setTheme] = useState(() => recall('theme') ?? usual());
  useEffect(() => DARK.addEventListener('change', () => setTheme(recall('theme') ?? usual())), []);
  // At once, since charts read their colours as they are made.
  document.documentElement.dataset.theme = theme;
  const toggle = (): void => {
    const next = theme === 'dark' ? 'light' : 'dark';
    remember('theme', next === usual() ? undefined : next, true);
    setTheme(next);
  };
  return [theme, toggle];
}

interface Props extends Pick<Page, 'ask' | 'pulse' | 'report'> {
  readonly views: Readonly<Record<string, FunctionComponent>>;
  readonly look: ReturnType<typeof useTheme>;
  /** For the header, and for above the view. */
  readonly standing: ComponentChildren;
  readonly banners: (clock: Clock) => ComponentChildren;
  readonly isFaded?: boolean;
}

export function Shell({
  ask,
  pulse,
  report,
  views,
  look: [theme, toggleTheme],
  standing,
  banners,
  isFaded,
}: Props): VNode {
  const place = usePlace();
  const clock = useMemo(() => new Clock(place.tz), [place.tz]);
  const [view, firing, main] = [viewOf(place), pulse?.extent?.firing ?? 0, useRef<HTMLElement>(null)];
  const now = pulse?.now ?? report?.to ?? 0;
  const page: Page = {
    ask,
    pulse,
    report,
    place,
    now,
    clock,
    theme,
    range: rangeOf(place, now, pulse?.extent ?? null, report),
  };
  const View = Object.hasOwn(views, view)
    ? views[view]
    : () => <Card title="There is no such view">Choose one above.</Card>;

  // An alert's link has the times of the trouble itself, and names a host where it has no activity.
  useEffect(() => {
    const from = Date.parse(place.from ?? '');
    if (place.view !== undefined || Number.isNaN(from)) return;
    go(
      here({
        ...around({ from, to: Date.parse(place.to ?? '') || null }),
        ...(view === 'overview' && { q: place.host, host: null }),
      }),
      'replace',
    );
  }, []);
  useEffect(() => {
    document.title = `${firing > 0 ? `(${firing}) ` : ''}${capitalized(view)} · gridlog`;
  }, [view, firing]);
  // The link that was followed may be gone, and the keyboard's place with it.
  const shownView = useRef(view);
  useLayoutEffect(() => {
    if (shownView.current !== view && document.activeElement === document.body)
      main.current?.focus({ preventScroll: true });
    shownView.current = view;
  }, [view]);

  const zones = [...new Set([LOCAL_ZONE, 'UTC', clock.zone])];
  return (
    <PageContext.Provider value={page}>
      <header>
        <h1>
          <svg viewBox="0 0 32 32" aria-hidden="true">
            <rect width="32" height="32" rx="7" />
            <path d="M5 12h7l3 11h3l3-11h6" />
          </svg>
          <span>gridlog</span>
        </h1>
        <nav aria-label="Views">
          {Object.keys(views)
            .filter((name) => name !== 'transfer')
            .map((name) => (
              <a
                key={name}
                href={linkTo(name)}
                aria-current={name === view || name === `${view}s` ? 'page' : undefined}
              >
                {capitalized(name)} {name === 'alerts' && firing > 0 && <span class="badge">{firing}</span>}
              </a>
            ))}
        </nav>
        <div class="settings">
          {standing}
          <Choice
            label="Time zone"
            value={clock.zone}
            options={zones.map((zone) => [zone, zone])}
            onChange={(tz) => go(here({ tz }))}
          />
          <button
            aria-label={theme === 'dark' ? 'Use the light theme' : 'Use the dark theme'}
            title="Light or dark"
            onClick={toggleTheme}
          >
            ◐
          </button>
        </div>
      </header>
      <main ref={main} tabIndex={-1} class={isFaded ? 'faded' : ''}>
        {banners(clock)}
        <View key={`${view} ${place.guid} ${place.span}`} />
      </main>
    </PageContext.Provider>
  );
}
