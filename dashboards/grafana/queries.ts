// The SDK has no builder for these two query types.
import type { Builder, Dataquery } from '@grafana/grafana-foundation-sdk/cog';

export interface SqlQuery {
  readonly refId: string;
  readonly editorMode: 'code';
  readonly rawQuery: true;
  readonly format: 'time_series' | 'table';
  readonly rawSql: string;
}

export interface InfluxQuery {
  readonly refId: string;
  readonly rawQuery: true;
  readonly resultFormat: 'time_series' | 'table';
  readonly query: string;
  readonly alias?: string;
  /** With this, the columns below make each row an annotation. */
  readonly fromAnnotations?: true;
  readonly titleColumn?: string;
  readonly textColumn?: string;
  readonly tagsColumn?: string;
  readonly timeEndColumn?: string;
}

export type Query = Builder<Dataquery>;

const builderOf = (model: SqlQuery | InfluxQuery): Query => ({
  build: () => ({ ...model, _implementsDataqueryVariant() {} }),
});

export const sqlQuery = (format: SqlQuery['format'], rawSql: string): Query =>
  builderOf({ refId: 'A', editorMode: 'code', rawQuery: true, format, rawSql });

export const influxQuery = (
  resultFormat: InfluxQuery['resultFormat'],
  query: string,
  more: Partial<InfluxQuery> = {},
): Query => builderOf({ refId: 'A', rawQuery: true, resultFormat, query, ...more });
