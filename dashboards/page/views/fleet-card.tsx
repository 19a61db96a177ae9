import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { plural } from '../../../events/text.js';
import { formatShare } from '../../../events/units.js';
import type { ActivityTotals, Overview } from '../../api.js';
import { Card, Choice, Search, Stats, Tag } from '../parts/basics.js';
import { age, amount, count, figure, meanOf, METRIC_NAMES } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { go, here, linkTo } from '../state/place.js';
import { groupingsOf, groupOf, shadesOf, tilesOf, type Tile } from './fleet.js';

/** Past this many, the others are squares. */
const MAX_TILES = 48;
const TILES_AMONG_MANY = 12;
const MAX_DOTS = 100;

interface TileProps {
  readonly tile: Tile;
  readonly totals: ActivityTotals;
  readonly link: string;
  readonly most: number;
}

function FleetTile({ tile, totals, link, most }: TileProps): VNode {
  const { now } = usePage();
  const { name, mean, means, spread, hosts, troubled, silent, last } = tile;
  const stride = Math.ceil(means.length / MAX_DOTS);
  const dots = means.toSorted((a, b) => a - b).filter((_, i) => i % stride === 0 || i === means.length - 1);
  const share = (number: number): string => `${100 * Math.max(0, number / most || 0)}%`;
  return (
    <a class={`tile ${troubled > 0 ? 'troubled' : silent === hosts ? 'silent' : ''}`} href={link} title={name}>
      <span class="name">{name}</span>
      <span class="figure">
        <strong>{figure(mean, totals)}</strong>
        {troubled > 0 && <Tag tone="warning">{hosts > 1 ? plural(troubled, 'alert') : 'Alert'}</Tag>}
        {silent > 0 && <Tag tone="outline">{hosts > 1 ? `${silent} silent` : 'Silent'}</Tag>}
      </span>
      <span class="strip" aria-hidden="true">
        <b style={{ width: share(mean) }} />
        {means.length > 1 && dots.map((one, i) => <i key={i} style={{ left: share(one) }} />)}
      </span>
      <span class="quiet">
        {silent === hosts && last > 0
          ? `Last heard ${age(now - last)} ago`
          : means.length > 1
            ? `${hosts > 1 ? plural(hosts, 'host') : plural(means.length, 'series', 'series')}, spread ±${formatShare(spread)}`
            : means.length === 0
              ? 'Idle'
              : totals.kind === 'span'
                ? plural(
                    tile.members.reduce((sum, one) => sum + one.count, 0),
                    'span',
                  )
                : totals.kind}
      </span>
    </a>
  );
}

export function FleetCard({ overview, totals }: { overview: Overview; totals: ActivityTotals }): VNode {
  const { place, pulse, now, range } = usePage();
  const { members, activities } = overview;
  const { activity, metric, unit, errors } = totals;
  const groupings = useMemo(() => groupingsOf(members), [members]);
  const by = groupings.all.find((one) => one === place.by) ?? groupings.usual;
  const text = (place.q ?? '').toLowerCase();

  const { tiles, hosts } = useMemo(() => {
    const moment = {
      now: Math.min(now, range.to),
      from: overview.from,
      connected: new Set(pulse?.connected),
    };
    const matching = members.filter((member) =>
      groupings.all.some((name) => groupOf(member, name).toLowerCase().includes(text)),
    );
    return { tiles: tilesOf(matching, by, moment), hosts: tilesOf(members, 'host', moment) };
  }, [overview, by, text, pulse?.connected]);

  const isWorse = (a: Tile, b: Tile): number => (metric === 'rate' ? 1 : -1) * (a.mean - b.mean) || 0;
  const needy = tiles.filter(({ troubled, silent }) => troubled + silent > 0);
  const worst = tiles.filter((tile) => tile.troubled + tile.silent === 0 && Number.isFinite(tile.mean)).sort(isWorse);
  const large = tiles.length > MAX_TILES ? [...needy, ...worst].slice(0, TILES_AMONG_MANY) : tiles;
  const most = tiles.reduce((top, { means }) => means.reduce((a, b) => Math.max(a, b), top), 0);
  const linkOf = ({ name, troubled, members: [{ host }] }: Tile): string =>
    by === 'host'
      ? linkTo('activity', { activity: troubled > 0 ? null : activity, host })
      : here({ by: 'host', q: name });
  const [silent, shadeOf] = [hosts.filter((host) => host.silent > 0).length, shadesOf(tiles)];

  const controls = (
    <>
      <Choice
        label="Activity"
        value={activity}
        options={activities.map((one) => [one.activity, one.activity])}
        onChange={(of) => go(here({ of }))}
      />
      {groupings.all.length > 1 && (
        <Choice
          label="Group by"
          value={by}
          options={groupings.all.map((one) => [one, `By ${one}`])}
          onChange={(one) => go(here({ by: one, q: null }))}
        />
      )}
      {(hosts.length > TILES_AMONG_MANY || text !== '') && <Search label="Find a host or site" />}
    </>
  );
  const stats: Parameters<typeof Stats>[0]['items'] = [
    [METRIC_NAMES[metric], figure(meanOf(totals), totals)],
    ['Hosts', count(hosts.length), silent > 0 && `${count(silent)} silent`],
  ];
  if (totals.kind === 'span')
    stats.push(
      ['Spans', count(totals.count)],
      ['Failed', count(errors), errors > 0 && formatShare(errors / totals.count)],
    );
  if (metric === 'rate') stats.unshift(['Moved', amount(totals.valueSum, unit)]);
  return (
    <Card title="Fleet" aside={controls}>
      <div class={`fleet ${hosts.length <= 2 ? 'few' : ''}`}>
        <Stats items={stats} />
        <div class="tiles">
          {large.map((tile) => (
            <FleetTile key={tile.name} {...{ tile, totals, most }} link={linkOf(tile)} />
          ))}
        </div>
      </div>
      {tiles.length === 0 && (
        <p class="quiet">No host or site of {activity} matches that. Choose another activity, or clear the search.</p>
      )}
      {large.length < tiles.length && (
        <>
          <p class="quiet">
            Above are those that need a look, then the {metric === 'level' ? 'highest' : 'slowest'}. Here are all{' '}
            {count(tiles.length)}:
          </p>
          <div class="squares">
            {tiles.map((tile) => {
              const state =
                tile.troubled > 0 ? 'troubled' : tile.silent > 0 ? 'silent' : Number.isNaN(tile.mean) ? 'idle' : '';
              const label = `${tile.name}: ${figure(tile.mean, totals)}${state && `, ${state}`}`;
              return (
                <a
                  key={tile.name}
                  class={state || `shade${shadeOf(tile)}`}
                  href={linkOf(tile)}
                  title={label}
                  aria-label={label}
                  tabIndex={-1}
                />
              );
            })}
          </div>
          <p class="key squares">
            <span>
              <i class="troubled" /> Alert
            </span>
            <span>
              <i class="silent" /> Silent
            </span>
            <span>
              <i class="idle" /> Idle
            </span>
            <span>
              Under half the median{' '}
              {[0, 1, 2, 3, 4].map((shade) => (
                <i key={shade} class={`shade${shade}`} />
              ))}{' '}
              over twice
            </span>
          </p>
        </>
      )}
    </Card>
  );
}
