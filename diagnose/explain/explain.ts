// Why was it slow? It finds the slow stage, and what else was out of the ordinary then.
import type { Selector } from '../../archive/database.js';
import { MAX_STAGES } from '../../detect/bottleneck.js';
import { InputError, NotFound } from '../../events/errors.js';
import { formatTime, SECOND } from '../../events/time.js';
import type { SeriesInfo } from '../../summarize/series.js';
import { expiryNotes } from '../expiry.js';
import { EARLIEST, LATEST, Selection, type Asked } from '../selection.js';
import { subjectOf, type Subject } from '../subject.js';
import { companyOf, neighboursOf } from './company.js';
import { eventFindings } from './events.js';
import type { Explanation, Finding, StagePace } from './explanation.js';
import { fieldFindings } from './fields.js';
import { figureFindings } from './figures.js';
import { sampleOf } from './sample.js';
import { anomaliesOf, calmTimes, lengthBefore, peersOf, type Scene } from './scene.js';
import { againstLikeSizes, paceOf, verdictOn, type Paced } from './stages.js';
import { trafficFindings } from './traffic.js';

const MOST = { hosts: 8, findings: 10 };
/** The weight of a finding on another host than the slow stage's. */
const ELSEWHERE = 0.85;

/** With no id, it is the range that is explained: for one series, or for all that the filters admit. */
export type ExplainAsked = Asked & { readonly id?: string; readonly series?: number };

async function subjectFor(
  archive: Selector,
  { since, until }: Selection,
  { id, series }: ExplainAsked,
): Promise<Subject> {
  if (id !== undefined) {
    const subject = await subjectOf(archive, id);
    const [from, to] = [Math.max(subject.from, since), Math.min(subject.to, until - 1)];
    if (from > to) throw new InputError(`${id} lies outside that range`);
    // A transfer's totals are of all of it.
    return { ...subject, from, to, stages: from === subject.from && to === subject.to ? subject.stages : undefined };
  }
  if (since === EARLIEST)
    throw new InputError(
      'say what to explain: an id, `latest` for the latest anomaly, or a range with --since and --until',
    );
  const [{ last }] = await archive.select<{ last: number | null }>(
    'SELECT max(last_window + window_length) AS last FROM series_rows',
  );
  const to = until < LATEST ? until : (last ?? since);
  return {
    kind: 'range',
    id: null,
    from: since,
    to: Math.max(since, to - 1),
    seriesIds: series === undefined ? [] : [series],
  };
}

/** Of too many, those with an anomaly then, and the busiest. */
async function chiefOf(archive: Selector, ids: number[], { from, to }: Subject, notes: string[]): Promise<number[]> {
  if (ids.length <= MAX_STAGES) return ids;
  notes.push(
    `of ${ids.length} series, it looked at the ${MAX_STAGES} that had anomalies or are busiest; choose an activity or a host`,
  );
  const rows = await archive.select<{ id: number }>(
    `SELECT id FROM series_rows WHERE id IN (${ids.join()})
     ORDER BY id IN (SELECT series_id FROM anomaly_rows WHERE finish >= ? AND start <= ?) DESC, duration_sum DESC LIMIT ${MAX_STAGES}`,
    ...[from, to],
  );
  return rows.map(({ id }) => id);
}

async function sceneOf(archive: Selector, asked: ExplainAsked): Promise<Scene> {
  const selection = await Selection.of(archive, asked);
  const [subject, { all, notes }] = [await subjectFor(archive, selection, asked), selection];
  const { from, to, seriesIds, activity } = subject;
  if (!seriesIds.every((id) => all.has(id))) throw new NotFound(`there is no series ${seriesIds[0]}`);
  const named = seriesIds.filter((id) => all.get(id)?.kind === 'span');
  // For a gauge, it is the work on its host.
  const host = subject.host ?? all.get(seriesIds[0])?.host;
  const there = [...selection.series].flatMap(([id, one]) =>
    selection.mayAdmit(one) &&
    (host ?? one.host) === one.host &&
    (seriesIds.length > 0 || (activity ?? one.activity) === one.activity)
      ? id
      : [],
  );
  const own = await chiefOf(archive, named.length > 0 ? named : there, subject, notes);
  const ids =
    subject.kind === 'transfer' && named.length > 0 ? own : [...own, ...(await peersOf(archive, own, from, to))];
  const stages = new Map(ids.map((id) => [id, all.get(id) as SeriesInfo]));
  const unsplit = [...new Set([...stages.values()].flatMap((one) => selection.unknownTo(one)))];
  if (unsplit.length > 0 && !subject.stages)
    notes.push(
      `the stages' figures are of all their spans, whatever their ${unsplit.join(' or ')}; only host, prog, activity and the labels of by set stages apart`,
    );
  notes.push(...(await expiryNotes(archive, { since: from })));
  await selection.noteSkippedSummaries();
  const hosts = [
    ...new Set([...(typeof host === 'string' ? [host] : []), ...[...stages.values()].map((one) => one.host)]),
  ];
  const before = lengthBefore(from, to);
  const isCalm = await calmTimes(archive, selection, hosts, [from - 30 * before, to + before]);
  return { archive, selection, subject, from, to, before, stages, hosts, isCalm, notes };
}

function withoutSince(paced: Paced): StagePace {
  const pace: StagePace & { since?: number } = { ...paced };
  delete pace.since;
  return pace;
}

export async function explain(archive: Selector, asked: ExplainAsked): Promise<Explanation> {
  const whole = await sceneOf(archive, asked);
  const { subject, notes } = whole;
  notes.push(...(subject.notes ?? []));
  const units = await sampleOf(whole);
  const own = subject.stages && units.find(({ id, isDuring }) => isDuring && id === subject.id);
  const all: Paced[] = [];
  for (const [id, series] of whole.stages) all.push(againstLikeSizes(await paceOf(whole, id, series), own));
  const paces = all.filter(({ count, seriesId }) =>
    subject.seriesIds.includes(seriesId) ? count > 0 || subject.departure : count > 0 && subject.stages?.length !== 0,
  );
  const { slowStage, bottleneck } = verdictOn(whole, paces);
  const open = (subject.open ?? []).map(({ activity, host, from, to, usual }) => ({
    ...{ activity, host, seconds: Math.max(0, to - from) / SECOND, usualSeconds: usual && usual / SECOND },
  }));

  const hosts = [...new Set([...(slowStage ? [slowStage.host ?? ''] : []), ...whole.hosts])];
  if (hosts.length > MOST.hosts)
    notes.push(
      `of ${hosts.length} hosts, it looked at the figures and events of ${hosts.slice(0, MOST.hosts).join(', ')}`,
    );
  const [scene, since] = [{ ...whole, hosts: hosts.slice(0, MOST.hosts) }, Math.min(...all.map((pace) => pace.since))];
  const figures = await figureFindings(scene);
  const events = await eventFindings(
    scene,
    slowStage !== null || subject.message !== undefined || open.length > 0,
    since,
  );
  const company = await companyOf(scene, since);
  const activity = (slowStage ?? paces.toSorted((a, b) => b.seconds - a.seconds).at(0))?.activity;
  const fields = fieldFindings(units, activity ?? '', own);
  // A gauge's own anomaly is no news about it.
  const itself = subject.departure && whole.selection.all.get(subject.seriesIds[0]);
  const traffic = await trafficFindings(scene, slowStage, figures.examined, since);
  const isElsewhere = ({ host }: Finding): boolean => slowStage !== null && host !== null && host !== slowStage.host;
  const findings = [...traffic, ...[figures, events, company, fields].flatMap((part) => part.findings)]
    .map((one) => (isElsewhere(one) ? { ...one, score: ELSEWHERE * one.score } : one))
    .filter(
      ({ kind, name, host }) => !(kind === 'figure' && name === itself?.activity && (host ?? '') === itself.host),
    );
  return {
    ...{
      kind: subject.kind,
      id: subject.id,
      from: formatTime(subject.from),
      to: formatTime(subject.to + Number(subject.kind === 'range')),
    },
    ...{
      message: subject.message ?? null,
      open,
      anomalies: subject.departure ? [] : await anomaliesOf(whole),
      slowStage: slowStage && withoutSince(slowStage),
      bottleneck,
      stages: paces.map(withoutSince),
    },
    findings: findings.sort((a, b) => b.score - a.score).slice(0, MOST.findings),
    examined: {
      figures: figures.examined.size,
      unjudged: figures.unjudged,
      events: events.examined,
      fields: fields.examined,
    },
    running: company.running,
    ...(await neighboursOf(scene)),
    notes,
  };
}
