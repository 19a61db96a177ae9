// Routes as a configuration has them.
import { z } from 'zod';
import { alertScope } from '../alert/alert.js';
import { compileCondition } from '../events/expression/compile.js';
import type { Secret } from '../events/secret.js';
import { nearest, quoted } from '../events/text.js';
import { topicName } from './config-kafka.js';
import {
  checkExpression,
  ConfigProblem,
  expression,
  fieldName,
  name,
  oneOrMore,
  reminder,
  section,
  text,
  yesOrNo,
} from './config-values.js';

export const TARGETS = ['webhook', 'slack', 'alertmanager', 'email', 'command', 'kafka', 'plugin'] as const;
const GROUPABLE = ['id', 'rule', 'severity', 'activity', 'host', 'prog', 'guid'];

export interface RouteConfig {
  readonly name?: string;
  /** It has exactly one. */
  readonly to: Readonly<
    Partial<
      Record<'webhook' | 'slack' | 'alertmanager', string | Secret> &
        Record<'email' | 'command', readonly string[]> &
        Record<'plugin' | 'kafka', string>
    >
  >;
  readonly secret?: string | Secret;
  readonly where?: string;
  readonly group?: readonly string[];
  readonly remind?: number;
  readonly fallback?: string;
  readonly standby?: boolean;
}

export interface SmtpConfig {
  readonly url: string | Secret;
  readonly from: string;
  readonly ca?: string;
}

const URL_HINT = 'a URL that begins with http:// or https://';
const OR_SECRET = ', or { env: VARIABLE } or { file: PATH } that holds one';
const addressError = 'an address such as ops@example.org';
const commandError = 'a list of a program and its arguments, such as [/usr/bin/logger, -t, gridlog]';

export const httpUrl = z.url({ protocol: /^https?$/, error: URL_HINT });
const address = z.string({ error: addressError }).regex(/^[^\s@<>,;"]+@[^\s@<>,;"]+$/, { error: addressError });

export const addresses = oneOrMore(address, `${addressError}, or a list of them`);
export const ROUTE_KEYS = {
  where: expression.optional(),
  group: z.array(fieldName, { error: 'a list of names such as [site], or [] for all together' }).optional(),
  remind: reminder.optional(),
};

export function routeSchema(secret: z.ZodType<Secret>): z.ZodType<RouteConfig> {
  const url = z.union([httpUrl, secret], { error: `${URL_HINT}${OR_SECRET}` });
  const word = z.union([z.string().regex(/^[^\0]*$/), z.number().transform(String)], { error: 'text' });
  const command = z
    .array(word, { error: commandError })
    .refine(([program]) => Boolean(program), { error: commandError });
  return section({
    name: name.optional(),
    to: section({
      webhook: url,
      slack: url,
      alertmanager: url,
      email: addresses,
      command,
      kafka: topicName,
      plugin: name,
    }).partial(),
    secret: secret.optional(),
    ...ROUTE_KEYS,
    fallback: name.optional(),
    standby: yesOrNo.optional(),
  });
}

export function smtpSchema(secret: z.ZodType<Secret>, path: z.ZodType<string>): z.ZodType<SmtpConfig> {
  const url = z.union([z.url({ protocol: /^smtps?$/ }), secret], {
    error: `a URL that begins with smtp:// or smtps://${OR_SECRET}`,
  });
  return section({
    url,
    from: text(addressError).regex(/^[^\r\n]*@[^\r\n]*$/, { error: addressError }),
    ca: path.optional(),
  });
}

/** `labels` are those that alerts can have. Throws a `ConfigProblem`, whose path is from the route. */
export function checkRoute(route: RouteConfig, labels: readonly string[], hasSmtp: boolean): void {
  const { to, secret, where, group = [] } = route;
  if (Object.values(to).filter((place) => place !== undefined).length !== 1)
    throw new ConfigProblem(['to'], `must have one of ${TARGETS.join(', ')}`);
  if (to.email && !hasSmtp)
    throw new ConfigProblem(['to', 'email'], 'needs smtp: { url: smtp://HOST, from: ADDRESS } in the configuration');
  if (secret && !to.webhook) throw new ConfigProblem(['secret'], 'signs only webhooks');
  if (where !== undefined) checkExpression(['where'], () => compileCondition(where, alertScope(labels)));
  const known = [...GROUPABLE, ...labels];
  const stray = group.find((one) => !known.includes(one));
  if (stray !== undefined)
    throw new ConfigProblem(['group'], `names ${quoted(stray)}; the nearest known name is "${nearest(stray, known)}"`);
}

export function checkRoutes(routes: readonly RouteConfig[], labels: readonly string[], hasSmtp: boolean): void {
  const names = routes.map((route) => route.name);
  routes.forEach((route, i) => {
    try {
      checkRoute(route, labels, hasSmtp);
      if (route.name !== undefined && names.indexOf(route.name) < i)
        throw new ConfigProblem(['name'], 'is that of an earlier route');
      if (route.fallback !== undefined && (route.fallback === route.name || !names.includes(route.fallback)))
        throw new ConfigProblem(['fallback'], 'must be the name of another route');
      if (route.standby && !routes.some(({ fallback }) => fallback !== undefined && fallback === route.name))
        throw new ConfigProblem(['standby'], 'is set, and no route has this one as its fallback');
    } catch (error) {
      throw error instanceof ConfigProblem ? new ConfigProblem(['routes', i, ...error.path], error.problem) : error;
    }
  });
}
