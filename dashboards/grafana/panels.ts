// How each kind of panel looks.
import * as common from '@grafana/grafana-foundation-sdk/common';
import { ThresholdsConfigBuilder, ThresholdsMode } from '@grafana/grafana-foundation-sdk/dashboard';
import { PanelBuilder as Stat } from '@grafana/grafana-foundation-sdk/stat';
import { PanelBuilder as Table } from '@grafana/grafana-foundation-sdk/table';
import { PanelBuilder as Chart } from '@grafana/grafana-foundation-sdk/timeseries';
import type { Query } from './queries.js';

export type Panel = Stat | Table | Chart;

/** Fixed, so that the range at which roll-ups take over does not depend on the width of a screen. */
const MOST_STEPS = 720;

function asking<Kind extends Panel>(panel: Kind, title: string, description: string, query: Query): Kind {
  panel.title(title).description(description).withTarget(query).maxDataPoints(MOST_STEPS).interval('1s');
  return panel;
}

export const lines = (title: string, description: string, query: Query): Chart =>
  asking(new Chart(), title, description, query)
    .span(12)
    .height(9)
    .unit('short')
    .spanNulls(false)
    .showPoints(common.VisibilityMode.Auto)
    .legend(
      new common.VizLegendOptionsBuilder()
        .showLegend(true)
        .displayMode(common.LegendDisplayMode.List)
        .placement(common.LegendPlacement.Bottom),
    )
    .tooltip(
      new common.VizTooltipOptionsBuilder().mode(common.TooltipDisplayMode.Multi).sort(common.SortOrder.Descending),
    );

export const bars = (title: string, description: string, query: Query): Chart =>
  lines(title, description, query)
    .drawStyle(common.GraphDrawStyle.Bars)
    .barAlignment(common.BarAlignment.After)
    .fillOpacity(60)
    .min(0);

/** It takes the colour once it is above zero. */
export const count = (title: string, description: string, query: Query, color = 'text'): Stat =>
  asking(new Stat(), title, description, query)
    .span(6)
    .height(4)
    .unit('short')
    .noValue('0')
    .graphMode(common.BigValueGraphMode.None)
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(['lastNotNull']))
    .thresholds(
      new ThresholdsConfigBuilder().mode(ThresholdsMode.Absolute).steps([
        { value: null, color: 'text' },
        { value: 1, color },
      ]),
    );

export const table = (title: string, description: string, query: Query): Table =>
  asking(new Table(), title, description, query)
    .span(24)
    .height(9)
    .filterable(true)
    .overrideByFieldType('number', [{ id: 'unit', value: 'short' }]);
