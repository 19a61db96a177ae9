// Full detail that is turned on by something other than an operator: a rule, a tail, or an alert.
import { createHash, randomBytes } from 'node:crypto';
import type { Alert } from '../alert/alert.js';
import type { Rule } from '../detect/rules/rule.js';
import { spanScope } from '../detect/rules/span-scope.js';
import { causeOf } from '../events/errors.js';
import { compileCondition } from '../events/expression/compile.js';
import { patternsNamedBy } from '../events/expression/named.js';
import { activityOf } from '../events/model.js';
import { isPattern } from '../events/patterns.js';
import { quoted } from '../events/text.js';
import { SECOND } from '../events/time.js';
import type { ActivationStore, Demand } from '../ingest/activation-store.js';
import type { Sources } from '../ingest/sources.js';

/** Half of all there may be, so that a storm of alerts leaves room for operators. */
const MAX_ALERT_LEASES = 50;
const ALERT_PREFIX = 'alert-';

function demandOf(patterns: readonly string[], where: string | undefined, reason: string): Demand | undefined {
  const named = [...new Set(patterns)].filter((pattern) => pattern !== '*' && isPattern(pattern));
  return named.length === 0 ? undefined : { patterns: named, reason, where };
}

/** Undefined unless it needs raw events, and names the activities that it needs them of. */
export function demandOfRule({ name, per, activity, where, when, expect }: Rule): Demand | undefined {
  const named = activity?.filter((pattern) => pattern !== '*') ?? patternsNamedBy(where, ['activity']);
  if (per !== 'span' || named.length === 0) return undefined;
  const scope = spanScope(() => NaN);
  const counted = [where, when, expect].flatMap((text) =>
    text === undefined ? [] : [...compileCondition(text, scope).counts],
  );
  return demandOf([...named, ...counted.map(activityOf)], where, `the rule ${name} needs each span`);
}

export type TailId = `tail:${string}`;

export class DetailOnDemand {
  private ruleIds: `rule:${string}`[] = [];
  /** By id: those of this server's tails, and those of other nodes'. */
  readonly tails = new Map<TailId, Demand>();
  private elsewhere = new Map<TailId, Demand>();

  constructor(
    private readonly activations: ActivationStore,
    private readonly sources: Sources,
    private readonly warn: (message: string) => void,
  ) {}

  forRules(rules: readonly Rule[]): void {
    for (const id of this.ruleIds) this.activations.demand(id, undefined);
    this.ruleIds = rules.map(({ name }) => `rule:${name}` as const);
    rules.forEach((rule, i) => this.activations.demand(this.ruleIds[i], demandOfRule(rule)));
    this.sources.tellAll();
  }

  /** Undefined if the filter names no activity. */
  forTail(where: string | undefined, client: string): { patterns: readonly string[]; end(): void } | undefined {
    // `disk.read.*` is the events of the activity `disk.read` too.
    const patterns = patternsNamedBy(where, ['event', 'activity']).flatMap((pattern) =>
      pattern.endsWith('.*') ? [pattern, pattern.slice(0, -2)] : [activityOf(pattern)],
    );
    const demand = demandOf(patterns, where, `a tail from ${client} follows ${quoted(where ?? '', 200)}`);
    if (!demand) return undefined;
    const id = `tail:${randomBytes(4).toString('hex')}` as const;
    const set = (to: Demand | undefined): void => {
      if (to) this.tails.set(id, to);
      else this.tails.delete(id);
      this.activations.demand(id, to);
      this.sources.tellAll();
    };
    set(demand);
    return { patterns: demand.patterns, end: () => set(undefined) };
  }

  forTailsElsewhere(all: Map<TailId, Demand>): void {
    const changed = [...all.keys(), ...this.elsewhere.keys()].filter((id) => all.has(id) !== this.elsewhere.has(id));
    for (const id of changed) this.activations.demand(id, all.get(id));
    this.elsewhere = all;
    if (changed.length > 0) this.sources.tellAll();
  }

  /** Its whole source or, if it is about several hosts, its activity on all of them. */
  forAlert({ id: alert, rule, detail, activity, host, prog, silenced }: Alert): void {
    const target = { patterns: [host === '' ? activity : '*'], host: host || '*', prog: prog || '*' };
    // A name with a star in it would be taken for a prefix, and turn on others.
    if (!detail || silenced || `${host}${activity}` === '' || `${host}${prog}${activity}`.includes('*')) return;
    const id = `${ALERT_PREFIX}${createHash('sha256').update(JSON.stringify(target)).digest('hex').slice(0, 8)}`;
    const leases = this.activations.list().filter((one) => one.id.startsWith(ALERT_PREFIX));
    const same = leases.find((one) => one.id === id);
    if (same && Date.parse(same.expiresAt ?? '') > Date.now() + (1000 * detail) / SECOND) return;
    try {
      if (!same && leases.length >= MAX_ALERT_LEASES)
        throw new Error(`${MAX_ALERT_LEASES} sources are in full for alerts already`);
      if (Object.values(target).some((name) => String(name).length > 255)) throw new Error('its name is too long');
      this.activations.add(
        { ...target, mode: 'full', seconds: detail / SECOND, reason: `the alert ${alert} (${rule}) fired` },
        id,
      );
      this.sources.tellAll();
    } catch (error) {
      this.warn(`cannot turn on detail for alert ${alert}: ${causeOf(error)}`);
    }
  }
}
