import type { Command } from 'commander';
import { isBuiltin } from '../detect/rules/builtin.js';
import { InputError } from '../events/errors.js';
import { plural } from '../events/text.js';
import type { Config } from '../pipeline/config.js';
import { configFlag, example, jsonFlag } from './flags.js';
import { print, printJson, warn } from './output.js';

export function describeConfig({ rules, routes }: { rules: readonly string[]; routes: number }): string {
  const builtin = rules.filter((name) => isBuiltin({ name })).length;
  return `${plural(rules.length - builtin, 'rule')} and ${builtin} built in, ${plural(routes, 'route')}`;
}

/** What is allowed, and may not do what its writer hopes. */
async function doubtsOf(config: Config): Promise<string[]> {
  const { demandOfRule } = await import('../server/detail-on-demand.js');
  const { doubtsOfForward } = await import('../pipeline/config-doubts.js');
  const { prepareInputs } = await import('../server/inputs.js');
  const { prepareSetup } = await import('../server/setup.js');
  const doubts = config.settings.rules.flatMap((rule) => {
    if (rule.per === 'all') return `${rule.name} is about a whole log, so only gridlog check runs it`;
    return rule.per === 'span' && !demandOfRule(rule)
      ? `${rule.name} names no activity, so it sees only the spans that are logged anyway`
      : [];
  });
  doubts.push(...doubtsOfForward(config.forward));
  try {
    const anywhere = { host: '127.0.0.1', port: 0 };
    prepareSetup(config, { listen: anywhere, http: anywhere, insecure: true, brokers: [] });
    const { plugins } = await prepareInputs(config, { data: '', insecure: false }, (message) => doubts.push(message));
    for (const { to } of config.routes)
      if (to.plugin !== undefined && !plugins.notifiers.includes(to.plugin))
        doubts.push(`no plug-in has the notifier ${to.plugin}`);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    doubts.push(`a server here would not start: ${error.message}`);
  }
  return doubts;
}

async function check(named: string | undefined, flags: { config?: string; json?: boolean }): Promise<void> {
  const { findConfig, loadConfig } = await import('../pipeline/config.js');
  const file = findConfig(named ?? flags.config);
  if (file === undefined) throw new InputError('there is no gridlog.yaml here; name the file to check');
  const config = await loadConfig(file);
  const [rules, routes, warnings] = [
    config.settings.rules.map(({ name }) => name),
    config.routes.length,
    await doubtsOf(config),
  ];
  if (flags.json) return printJson({ file, valid: true, rules, routes, warnings });
  warnings.forEach(warn);
  print(`${file} is valid: ${describeConfig({ rules, routes })}.`);
}

export function addConfig(program: Command): void {
  program
    .command('config')
    .description('work with the configuration')
    .addHelpText('after', example('gridlog config check'))
    .command('check')
    .description('say whether a configuration is valid, and if not, where and why')
    .argument('[file]', 'the same as --config')
    .addOption(configFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog config check /etc/gridlog/gridlog.yaml'))
    .action(check);
}
