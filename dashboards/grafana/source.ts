import type { Query } from './queries.js';

/** Figures over windows. The view and the measurement name their columns alike, so one expression serves both. */
export interface Figures {
  readonly columns: Readonly<Record<string, string>>;
  readonly by: readonly ('activity' | 'host')[];
  readonly where?: string;
}

/** Alerts that fire now, whatever the range; those of them that nobody has dealt with; or all that fired in the range. */
export type AlertChoice = 'firing' | 'unattended' | 'fired';

export const MOST_ROWS = 500;

/** All that differs between the dashboards of the two databases. Every query heeds the dashboard's variables. */
export interface Source {
  /** In UIDs and file names, so it never changes. */
  readonly name: 'postgres' | 'influxdb';
  readonly title: string;
  readonly plugin: string;
  /** For the provisioning file. Grafana fills in `$NAME` from its environment; `${NAME}` would mangle a password that holds a `$`. */
  readonly connection: Readonly<Record<string, unknown>>;
  /** The columns that hold the extremes of the judged figure. */
  readonly extremes: { readonly lowest: string; readonly highest: string };
  /** What a variable's "All" stands for, if not the list of its values. */
  readonly all?: string;
  /** A variable's values. Alerts may name some that no series has. */
  values(of: 'activity' | 'host', withAlerts: boolean): string;
  chart(figures: Figures): Query;
  totals(figures: Figures): Query;
  /** Those that overlap the range. */
  anomalies(form: 'count' | 'list' | 'annotations'): Query;
  alerts(choice: AlertChoice, form: 'count' | 'list'): Query;
  alertsByRule(): Query;
}

export const selection = ({ columns }: Figures): string =>
  Object.entries(columns)
    .map(([name, expression]) => `${expression} AS "${name}"`)
    .join(', ');
