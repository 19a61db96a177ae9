import type { Zone } from '../../events/zone.js';
import type { CatalogEntry } from '../catalog.js';
import { count, few, moment, trimmed, type Block, type Sheet } from './sheet.js';

const PARTS: [heading: string, counted: string, holds: (entry: CatalogEntry) => boolean][] = [
  ['Activities', 'Spans', ({ kind }) => kind === 'activity'],
  ['Events', 'Events', ({ kind }) => kind === 'event'],
  ['Metrics', 'Readings', ({ kind }) => kind !== 'activity' && kind !== 'event'],
];

const sourceOf = ({ host, prog }: CatalogEntry['sources'][0]): string =>
  host !== null && prog !== null ? `${host} (${prog})` : (host ?? prog ?? '');

export function catalogSheet(entries: readonly CatalogEntry[], zone: Zone): Sheet {
  const blocks = PARTS.flatMap(([heading, counted, holds]): Block[] => {
    const own = entries.filter(holds);
    const grid = trimmed({
      head: ['Name', 'Kind', 'Unit', `#${counted}`, `First (${zone.name})`, 'Last', 'Sources', 'Fields'],
      rows: own.map((one) => [
        ...[
          one.name,
          heading === 'Metrics' ? one.kind : '',
          one.units.join(', '),
          count(one.count),
          moment(one.first, zone),
          moment(one.last, zone),
        ],
        ...[
          few(one.sources.map(sourceOf).filter(Boolean), 2),
          few(
            one.fields.map(({ name }) => name),
            20,
          ),
        ],
      ]),
      links: own.map(({ kind, name }) => (kind === 'event' ? undefined : { activity: name })),
    });
    return own.length > 0 ? [{ heading }, grid] : [];
  });
  return {
    blocks: blocks.length > 0 ? blocks : ['Nothing is known, or nothing in that range passes the filter.'],
    notes: [],
  };
}
