import { MINUTE } from '../../events/time.js';
import { ended, findingId, groupOf, type Finding } from './finding.js';
import type { Follower, FollowerParts } from './follower.js';
import { DEFAULT_WITHIN, type Rule } from './rule.js';

interface Host {
  /** By id: the findings of its parts that are firing, and the latest of each part that has ended. */
  readonly parts: Map<string, Finding>;
  seenAt: number;
  finding: Finding | undefined;
}

const firedAt = (finding: Finding): number => finding.firedAt as number;
const isFiring = ({ state }: Finding): boolean => state === 'firing';

/** A rule with `all`: several others fire on one host within a period. It lasts until none of them does. */
export class Coincidence implements Follower<Map<string, Host>> {
  state = new Map<string, Host>();

  constructor(
    public rule: Rule,
    private readonly parts: FollowerParts,
  ) {}

  take(part: Finding): void {
    const name = part.subject.host;
    if (part.firedAt === undefined || !this.rule.all?.includes(part.rule.name)) return;
    if (!this.state.has(name) && !(isFiring(part) && this.parts.room(1))) return;
    const host = this.state.get(name) ?? { parts: new Map<string, Finding>(), seenAt: NaN, finding: undefined };
    this.state.set(name, host);
    const isNew = !host.parts.has(part.id);
    for (const other of host.parts.values())
      if (other.rule.name === part.rule.name && !isFiring(other)) host.parts.delete(other.id);
    host.parts.set(part.id, part);
    host.seenAt = this.parts.clock.now;
    const all = [...host.parts.values()];
    if (!host.finding) return isNew ? this.tryToFire(host, part) : undefined;
    host.finding = { ...host.finding, to: Math.max(host.finding.to, part.to) };
    if (all.some(isFiring)) return this.parts.report(host.finding);
    this.end(name, Math.max(...all.map(({ endedAt }) => endedAt as number)), part.ending);
  }

  tick(): void {
    const { clock } = this.parts;
    for (const [name, host] of this.state) {
      if (host.seenAt === -Infinity) host.seenAt = clock.now;
      // The minute is for parts whose windows wait for other hosts.
      const isSpent = clock.since(host.seenAt) > (this.rule.within ?? DEFAULT_WITHIN) + MINUTE;
      if (isSpent && ![...host.parts.values()].some(isFiring)) this.end(name, NaN);
    }
  }

  findings(): Finding[] {
    return [...this.state.values()].flatMap(({ finding }) => finding ?? []);
  }

  endAll(): void {
    for (const [name, { finding }] of this.state) this.end(name, finding?.to ?? NaN, 'changed');
  }

  private tryToFire(host: Host, latest: Finding): void {
    const { rule } = this;
    const isNear = (one: Finding): boolean =>
      (one.endedAt ?? Infinity) >= firedAt(latest) || firedAt(latest) - firedAt(one) <= (rule.within ?? DEFAULT_WITHIN);
    const near = [...host.parts.values()].filter(isNear);
    const chosen = (rule.all ?? []).map((name) => near.find((one) => one.rule.name === name));
    if (!chosen.every((one) => one !== undefined)) return;
    const subject = groupOf('', ['host'], () => latest.subject.host);
    const at = Math.max(...chosen.map(firedAt));
    const text = chosen
      .map(
        (one) =>
          `${one.rule.name} in ${one.subject.activity || 'any activity'}${one.evidence.text && `: ${one.evidence.text}`}`,
      )
      .join('; ');
    host.finding = {
      id: findingId(rule, subject, at),
      rule,
      subject,
      state: 'firing',
      from: Math.min(...chosen.map(({ from }) => from)),
      to: Math.max(...chosen.map(({ to }) => to)),
      offences: 1,
      firedAt: at,
      endedAt: undefined,
      evidence: {
        values: Object.fromEntries(chosen.map((one) => [one.rule.name, one.evidence.observed])),
        text,
        observed: null,
        expected: null,
      },
    };
    this.parts.report(host.finding);
  }

  private end(name: string, time: number, ending?: Finding['ending']): void {
    const { finding } = this.state.get(name) as Host;
    this.state.delete(name);
    this.parts.room(-1);
    if (finding) this.parts.report(ended(finding, time, ending));
  }
}
