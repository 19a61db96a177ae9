// The fleet's tiles, from the series of one activity.
import { groupsOf } from '../../../events/groups.js';
import type { Host, Member } from '../../api.js';
import { middleOf } from '../../lifelines/plot.js';
import { byName } from '../../order.js';
import { meanOf } from '../parts/words.js';

const LEAST_SILENCE = 60_000;
/** A host that left before this, and before the range, is no news. */
const FORGOTTEN_AFTER = 86_400_000;
/** More hosts than this are shown by site, if they have sites. */
const MANY_HOSTS = 48;

export interface Tile {
  readonly name: string;
  readonly members: Member[];
  /** NaN if it did no work. */
  readonly mean: number;
  /** Those of its hosts or, for a host, of its series. */
  readonly means: number[];
  /** Their deviation as a share of their mean. */
  readonly spread: number;
  readonly hosts: number;
  readonly troubled: number;
  readonly silent: number;
  readonly last: number;
}

const hostOf = ({ host }: Member): string => host ?? 'no host';

/** A site is a host's domain, unless a label says otherwise. */
export function groupOf(member: Member, by: string): string {
  if (by === 'host') return hostOf(member);
  if (Object.hasOwn(member.labels, by)) return member.labels[by];
  return (by === 'site' && /^[^.]*\.(.*[a-z].*)$/i.exec(member.host ?? '')?.[1]) || `no ${by}`;
}

export function groupingsOf(members: readonly Member[]): { all: string[]; usual: string } {
  const sites = new Set(members.map((member) => groupOf(member, 'site'))).size;
  const hosts = new Set(members.map(hostOf)).size;
  const all = new Set([
    'host',
    ...(sites > 1 ? ['site'] : []),
    ...members.flatMap(({ labels }) => Object.keys(labels)),
  ]);
  return { all: [...all], usual: hosts > MANY_HOSTS && sites > 1 && sites <= hosts / 2 ? 'site' : 'host' };
}

const sum = (numbers: readonly number[]): number => numbers.reduce((a, b) => a + b, 0);
const meanOver = (members: readonly Member[]): number =>
  meanOf({ amount: sum(members.map(({ amount }) => amount)), per: sum(members.map(({ per }) => per)) });
const lastOf = (members: readonly Host[]): number => members.reduce((time, { last }) => Math.max(time, last ?? 0), 0);

export interface Moment {
  readonly now: number;
  /** When the range that the totals are of begins. */
  readonly from: number;
  readonly connected: ReadonlySet<string>;
}

/** A host whose logger is connected is only idle. One that seldom has work is given ten of its usual pauses. */
function isSilent(own: readonly Host[], { now, from, connected }: Moment): boolean {
  const count = sum(own.map((member) => member.count));
  const patience = Math.max(LEAST_SILENCE, 5 * own[0].window, count > 0 ? (10 * (lastOf(own) - from)) / count : 0);
  return !connected.has(own[0].host ?? '') && now - lastOf(own) > patience;
}

/** The names of those that do no work of any kind, the latest to fall silent first. */
export function silentAmong(hosts: readonly Host[], moment: Moment): string[] {
  const since = Math.min(moment.from, moment.now - FORGOTTEN_AFTER);
  return hosts
    .filter((one) => lastOf([one]) > since && isSilent([one], moment))
    .sort((a, b) => lastOf([b]) - lastOf([a]))
    .flatMap(({ host }) => host ?? []);
}

export function tilesOf(members: readonly Member[], by: string, moment: Moment): Tile[] {
  const tiles = [...groupsOf(members, (member) => groupOf(member, by))].map(([name, own]): Tile => {
    const hosts = [...groupsOf(own, hostOf).values()];
    const means = (by === 'host' ? own.map(meanOf) : hosts.map(meanOver)).filter(Number.isFinite);
    const centre = sum(means) / means.length;
    return {
      ...{ name, members: own, mean: meanOver(own), means, hosts: hosts.length, last: lastOf(own) },
      spread: Math.sqrt(sum(means.map((mean) => (mean - centre) ** 2)) / means.length) / Math.abs(centre) || 0,
      troubled: hosts.filter((series) => series.some(({ isTroubled }) => isTroubled)).length,
      silent: hosts.filter((series) => isSilent(series, moment)).length,
    };
  });
  const needOf = ({ troubled, silent }: Tile): number => 2 * Math.sign(troubled) + Math.sign(silent);
  return tiles.sort((a, b) => needOf(b) - needOf(a) || byName(a.name, b.name));
}

/** From 0 to 4, where 2 is within a fifth of the fleet's middle. */
export function shadesOf(tiles: readonly Tile[]): (tile: Tile) => number {
  const middle = middleOf(tiles.map(({ mean }) => mean).filter(Number.isFinite));
  return ({ mean }) => [0.5, 0.8, 1.25, 2].filter((step) => mean > step * middle).length;
}
