// One fault shows in several stages, and on several hosts. It is told once: as the anomaly of the stage to blame, or as
// the first to be raised if that one comes too late.
import { anomalyId, type Anomaly } from '../detect/anomaly.js';
import { areOneFault, blame, causeAmong, guidsOf, marginOf } from '../detect/blame.js';
import type { Bottleneck } from '../detect/bottleneck.js';
import type { StageBook } from '../detect/stage-book.js';
import { SECOND } from '../events/time.js';

/** How long an anomaly that may be a symptom waits for its cause. */
const HOLD = 3 * SECOND;
/** The verdict follows an anomaly's first seconds, and then stands. */
const SETTLED_AFTER = 10 * SECOND;
const MAX_RELATED = 10;

interface Incident {
  /** By id. */
  readonly members: Map<string, Anomaly>;
  /** The member that is told of, and when it was raised; undefined while it is held. */
  lead: { readonly id: string; readonly raisedAt: number } | undefined;
  hold: number;
  bottleneck: Bottleneck | undefined;
  /** The time of the latest tick when it began, and when any member last changed. */
  readonly begunAt: number;
  changedAt: number;
}

export interface IncidentsState {
  all: Incident[];
  /** Members that outlasted their incident and became one of their own, with what they are told as. */
  renamed: Map<string, Pick<Anomaly, 'id' | 'from' | 'raisedAt'>>;
}

const isOver = ({ lead, members }: Incident): boolean =>
  lead !== undefined && members.get(lead.id)?.endedAt !== undefined;

export class Incidents {
  private readonly all = new Set<Incident>();
  private readonly byMember = new Map<string, Incident>();
  private readonly bySeries = new Map<string, Set<Incident>>();
  private renamed: IncidentsState['renamed'] = new Map();

  constructor(
    private readonly book: StageBook,
    private readonly report: (anomaly: Anomaly) => void,
  ) {}

  /** Takes each change in an anomaly of one series. */
  anomaly(given: Anomaly, now: number): void {
    const anomaly = { ...given, ...this.renamed.get(given.id) };
    if (given.endedAt !== undefined) this.renamed.delete(given.id);
    const incident = this.byMember.get(anomaly.id);
    if (!incident) return this.admit(anomaly, now);
    incident.members.set(anomaly.id, anomaly);
    incident.changedAt = now;
    if (!incident.lead) return;
    const lead = incident.members.get(incident.lead.id) as Anomaly;
    if (lead === anomaly)
      return this.tell(incident, anomaly.endedAt === undefined && anomaly.to - incident.lead.raisedAt < SETTLED_AFTER);
    if (anomaly.endedAt !== undefined || lead.endedAt === undefined || anomaly.to <= lead.endedAt + marginOf(anomaly))
      return;

    // It goes on without what seemed to be its cause.
    const [from, raisedAt] = [lead.to, Math.max(anomaly.to, anomaly.raisedAt)];
    const name = { id: anomalyId(anomaly.series, anomaly, raisedAt), from, raisedAt };
    incident.members.set(anomaly.id, { ...anomaly, to: from, endedAt: from });
    this.renamed.set(given.id, name);
    this.admit({ ...anomaly, ...name }, now, true);
  }

  tick(now: number): void {
    for (const incident of this.all) {
      if (!incident.lead && !(Math.abs(now - incident.begunAt) < incident.hold)) this.release(incident, incident.hold);
      const members = [...incident.members.values()];
      // Kept a while longer, since a long span is judged only after it has ended.
      const isSpent = members.every(
        (one) => one.endedAt !== undefined && !(now - incident.changedAt < 2 * marginOf(one)),
      );
      if (incident.lead && isSpent) this.forget(incident);
    }
  }

  /** Nothing more will come to wait for. */
  drain(): void {
    for (const incident of this.all) if (!incident.lead) this.release(incident, 0);
  }

  save(): IncidentsState {
    return { all: [...this.all], renamed: this.renamed };
  }

  restore({ all, renamed }: IncidentsState): void {
    this.renamed = renamed;
    for (const incident of all) for (const member of incident.members.values()) this.enter(incident, member);
  }

  private admit(anomaly: Anomaly, now: number, hasOutlasted = false): void {
    // The eight are left as they are defined: each of their anomalies is told, at once.
    const joins = anomaly.detector === 'auto';
    const incident = (joins && this.incidentFor(anomaly, hasOutlasted)) || {
      members: new Map<string, Anomaly>(),
      lead: undefined,
      hold: 0,
      bottleneck: undefined,
      // In a file, a stall is only seen when time next moves.
      begunAt: now - Math.max(0, anomaly.to - anomaly.raisedAt),
      changedAt: now,
    };
    incident.changedAt = now;
    this.enter(incident, anomaly);
    // One that has been told as ended is not brought up again.
    if (incident.lead) return isOver(incident) ? undefined : this.tell(incident, true);
    const awaits = joins ? blame([...incident.members.values()], this.book).awaits : undefined;
    // A confirmation is waited for only until the next tick.
    incident.hold = awaits === 'correction' ? HOLD : 0;
    if (!awaits) this.release(incident, 0);
  }

  private incidentFor(anomaly: Anomaly, lastingOnly: boolean): Incident | undefined {
    const peers = this.book.peersOf(anomaly.series, guidsOf(anomaly));
    const near = new Set([anomaly.series.key, ...peers.keys()].flatMap((key) => [...(this.bySeries.get(key) ?? [])]));
    const isSame = (member: Anomaly): boolean =>
      member.detector === 'auto' && areOneFault(member, anomaly, peers, this.book);
    const firstId = ({ members }: Incident): string => members.keys().next().value as string;
    // The order must not depend on when the state was last restored.
    return [...near]
      .filter((incident) => !(lastingOnly && isOver(incident)) && [...incident.members.values()].some(isSame))
      .sort((a, b) => (firstId(a) < firstId(b) ? -1 : 1))[0];
  }

  private enter(incident: Incident, member: Anomaly): void {
    const { key } = member.series;
    incident.members.set(member.id, member);
    this.all.add(incident);
    this.byMember.set(member.id, incident);
    this.bySeries.set(key, (this.bySeries.get(key) ?? new Set()).add(incident));
  }

  private forget(incident: Incident): void {
    this.all.delete(incident);
    for (const { id, series } of incident.members.values()) {
      this.byMember.delete(id);
      this.bySeries.get(series.key)?.delete(incident);
      if (this.bySeries.get(series.key)?.size === 0) this.bySeries.delete(series.key);
    }
  }

  private release(incident: Incident, waited: number): void {
    const members = [...incident.members.values()];
    const lead = causeAmong(members, this.book);
    const raisedAt = Math.min(
      members[0].raisedAt + HOLD,
      Math.max(members[0].raisedAt + waited, ...members.map((member) => member.raisedAt)),
    );
    incident.lead = { id: lead.id, raisedAt };
    // One that ended while it was held is still told as raised first.
    incident.members.set(lead.id, { ...lead, endedAt: undefined });
    this.tell(incident, true);
    incident.members.set(lead.id, lead);
    if (lead.endedAt !== undefined) this.tell(incident, false);
  }

  private tell(incident: Incident, judgesAnew: boolean): void {
    const { id, raisedAt } = incident.lead as NonNullable<Incident['lead']>;
    const [lead, members] = [incident.members.get(id) as Anomaly, [...incident.members.values()]];
    if (judgesAnew) incident.bottleneck = blame(members, this.book).bottleneck ?? incident.bottleneck;
    const others = new Map(members.map(({ series }) => [series.key, { activity: series.activity, host: series.host }]));
    others.delete(lead.series.key);
    const endedAt = lead.endedAt === undefined ? undefined : Math.max(lead.endedAt, raisedAt);
    this.report({
      ...lead,
      raisedAt,
      endedAt,
      bottleneck: incident.bottleneck,
      related: [...others.values()].slice(0, MAX_RELATED),
    });
  }
}
