import * as sdk from '@grafana/grafana-foundation-sdk/dashboard';
import { SEVERITIES } from '../../detect/rules/rule.js';
import { LAYOUTS } from './layouts.js';
import type { Source } from './source.js';

const ALL = { text: 'All', value: '$__all' };

/** The UID of a source's provisioned data source, and the tag that its dashboards share. */
export const uidOf = ({ name }: Source): string => `gridlog-${name}`;

const datasourceOf = ({ plugin }: Source): { type: string; uid: string } => ({ type: plugin, uid: '${source}' });

function variable(source: Source, name: 'activity' | 'host', withAlerts: boolean): sdk.QueryVariableBuilder {
  // Always with several values allowed, since only then does Grafana quote them for SQL.
  const builder = new sdk.QueryVariableBuilder(name)
    .datasource(datasourceOf(source))
    .query(source.values(name, withAlerts))
    .refresh(sdk.VariableRefresh.OnTimeRangeChanged)
    .sort(sdk.VariableSort.AlphabeticalAsc)
    .multi(true);
  if (name === 'activity' && !withAlerts) return builder;
  if (source.all !== undefined) builder.allValue(source.all);
  return builder.includeAll(true).current(ALL);
}

export function buildDashboard(source: Source, name: string): sdk.Dashboard {
  const { title, description, from, showsAlerts, panels } = LAYOUTS[name];
  const [uid, datasource] = [uidOf(source), datasourceOf(source)];
  const dashboard = new sdk.DashboardBuilder(`gridlog: ${title} (${source.title})`)
    .uid(`${uid}-${name}`)
    .description(description)
    .tags(['gridlog', uid])
    .time({ from, to: 'now' })
    .refresh('1m')
    .tooltip(sdk.DashboardCursorSync.Crosshair)
    .link(
      new sdk.DashboardLinkBuilder('gridlog')
        .type(sdk.DashboardLinkType.Dashboards)
        .tags([uid])
        .includeVars(true)
        .keepTime(true),
    )
    .withVariable(new sdk.DatasourceVariableBuilder('source').type(source.plugin).current({ text: uid, value: uid }))
    .withVariable(variable(source, 'activity', showsAlerts))
    .withVariable(variable(source, 'host', showsAlerts))
    .annotation(
      new sdk.AnnotationQueryBuilder()
        .name('Anomalies')
        .datasource(datasource)
        .iconColor('red')
        .target(source.anomalies('annotations')),
    );
  if (showsAlerts)
    dashboard.withVariable(
      new sdk.CustomVariableBuilder('severity').values(SEVERITIES.join()).multi(true).includeAll(true).current(ALL),
    );
  for (const [at, panel] of panels(source).entries()) dashboard.withPanel(panel.id(at + 1).datasource(datasource));
  return dashboard.build();
}
