// A cluster that begins on the archive of a single server goes on with that server's baselines, alerts and silences.
import type { ArchiveWriter } from '../../archive/writer.js';
import type { RulesState } from '../../detect/rules/rules.js';
import { hostOfKey } from '../../summarize/series.js';
import { baselinesOf, decodeCheckpoint, type FeederState } from '../checkpoint.js';
import { journalsOf } from '../feeder.js';
import type { PartitionState } from './partition.js';

/** Undefined if no single server has used the archive. */
export async function inheritanceIn(archive: ArchiveWriter): Promise<FeederState | undefined> {
  const [latest] = await journalsOf(archive);
  const state = latest && (await decodeCheckpoint(archive.checkpointOf(latest.source)));
  return state && baselinesOf(state);
}

const some = <Entry>(all: Map<string, Entry>, keeps: (entry: Entry, key: string) => boolean): Map<string, Entry> =>
  new Map([...all].filter(([key, entry]) => keeps(entry, key)));

function shareOfRules(rules: RulesState, isOwn: (host: string) => boolean): RulesState {
  const isOfOwn = (entry: unknown): boolean => isOwn((entry as { subject: { host: string } }).subject.host);
  const followers = [...rules.followers].map(([essence, state]) => [essence, some<unknown>(state, isOfOwn)] as const);
  const buckets = [...rules.buckets].map(
    ([shape, { lines, anchors }]) =>
      [shape, { lines: lines.filter(isOfOwn), anchors: some(anchors, (_, key) => isOwn(hostOfKey(key))) }] as const,
  );
  return { ...rules, followers: new Map(followers), buckets: new Map(buckets) };
}

/** The part of the first stage that is about some hosts. */
export function shareOf({ engine: { first }, seen }: FeederState, isOwn: (host: string) => boolean): PartitionState {
  const { summarizer, judges, stalls, added, outlines, rules } = first;
  const share = {
    summarizer: {
      ...summarizer,
      series: [...summarizer.series].filter(({ info }) => isOwn(info.host)),
      connected: new Set<string>(),
    },
    judges: [...judges].filter(({ series }) => isOwn(series.host)),
    stalls: some(stalls, (all) => all.every(({ anomaly }) => isOwn(anomaly.series.host))),
    added: some(added, ({ key }) => isOwn(hostOfKey(key))),
    outlines: some(outlines, ({ series }) => isOwn(series.host)),
    rules: shareOfRules(rules, isOwn),
  };
  return { engine: { first: { ...first, ...share } }, seen };
}
