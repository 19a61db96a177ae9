import type { VNode } from 'preact';
import { formatAmount, formatSeconds } from '../../../events/units.js';
import type { ActivityView as Chosen, Finding, SeriesChart, SeriesRow } from '../../api.js';
import { DetectorChart } from '../charts/detector-chart.js';
import { LineChart, type Trace } from '../charts/line-chart.js';
import { grainOf, JudgedChart, SeriesCard, Standing } from '../charts/series-chart.js';
import { Card, Choice, Problem, Waiting } from '../parts/basics.js';
import { Explained } from '../parts/explained.js';
import { FindingList } from '../parts/finding-list.js';
import { RangeBar, zoomTo } from '../parts/range-bar.js';
import { count, length, METRIC_NAMES, whereOf } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { go, here, linkTo } from '../state/place.js';
import { fixed } from '../state/range.js';
import { useAnswer } from '../state/use-answer.js';
import { NoWork } from './overview.js';

const PERCENTILES: Trace[] = [
  { name: 'Median', look: 'line', read: ({ p50 }) => p50 },
  { name: '95%', look: 'second', read: ({ p95 }) => p95 },
  { name: '99%', look: 'third', read: ({ p99 }) => p99 },
];
const THROUGHPUT: Trace[] = [{ name: 'Throughput', look: 'line', read: ({ throughput }) => throughput }];
const SPANS: Trace[] = [{ name: 'Spans', look: 'line', read: ({ count }) => count }];
const ERRORS: Trace[] = [{ name: 'Failed', look: 'bars', read: ({ errors }) => errors }];

function SpanCharts({ series, chart }: { series: SeriesRow; chart: SeriesChart | undefined }): VNode {
  const common = { series, chart, range: usePage().range, onZoom: zoomTo };
  const each = chart && `in each ${length(chart.window)}`;
  return (
    <div class="charts three">
      {series.metric === 'rate' ? (
        <Card title="Throughput" aside="by when spans ended">
          <LineChart
            {...common}
            label="Throughput"
            traces={THROUGHPUT}
            isSum
            format={(figure) => `${formatAmount(figure, series.unit)}/s`}
          />
        </Card>
      ) : (
        <Card title="Spans" aside={each}>
          <LineChart {...common} label="Spans" traces={SPANS} isSum format={count} isWhole />
        </Card>
      )}
      <Card title="Duration" aside="percentiles">
        <LineChart {...common} label="Percentiles of duration" traces={PERCENTILES} format={formatSeconds} />
      </Card>
      <Card title="Errors" aside={each}>
        <LineChart {...common} label="Failed spans" traces={ERRORS} format={count} isWhole />
      </Card>
    </div>
  );
}

function SeriesCharts({ series }: { series: SeriesRow }): VNode {
  const { range, report } = usePage();
  const { id, kind, metric, activity } = series;
  const { data: chart, error } = useAnswer('chart', { id, from: range.from, to: range.to });
  const findings = chart?.findings ?? [];
  const buttons = ({ id: finding, from, to }: Finding): VNode => (
    <span class="buttons">
      {!report && (
        <a class="button" href={here({ explain: finding })}>
          Explain
        </a>
      )}
      {kind === 'span' && (
        <a
          class="button"
          href={linkTo('transfers', {
            series: id,
            order: 'slowest',
            ...fixed({ from, to: to ?? from }),
            ...(to === null && { to: null }),
          })}
        >
          Transfers then
        </a>
      )}
    </span>
  );
  const aside = (
    <>
      <Standing series={series} /> {chart && grainOf(chart)}
      {kind === 'span' && <a href={linkTo('transfers', { series: id })}>Transfers</a>}
    </>
  );
  return (
    <>
      <Card title={`${METRIC_NAMES[metric]} of ${activity}`} aside={aside}>
        {!chart && <Problem text={error} />}
        <JudgedChart {...{ series, chart, range }} height={280} onZoom={zoomTo} />
        <FindingList findings={findings} few={3} after={buttons} />
        {!report && <p class="quiet hint">Drag over a chart to zoom in, and to see what else happened then.</p>}
      </Card>
      <Explained usual={findings.at(0)?.id} series={id} />
      {kind === 'span' && <SpanCharts series={series} chart={chart} />}
      {chart && kind !== 'discrete' && (
        <Card
          title="The detectors compared"
          aside="What was raised, and the windows that each of the eight simple detectors flagged"
        >
          {chart.isRolledUp ? (
            <p class="quiet">
              They judge single windows.{' '}
              {report ? 'Open an anomaly' : `Zoom in to ${length(3600 * series.step)} or less`} to compare them.
            </p>
          ) : (
            <DetectorChart chart={chart} kind={kind} range={range} />
          )}
        </Card>
      )}
    </>
  );
}

function Choices({ activities, series, peers }: Chosen): VNode {
  const hasOneWindow = peers.every(({ window }) => window === series?.window);
  const open = (changes: object): void => go(linkTo('activity', { activity: series?.activity, ...changes }));
  return (
    <RangeBar>
      <Choice
        label="Activity"
        value={series?.activity ?? ''}
        options={activities.map((name) => [name, name])}
        onChange={(activity) => open({ activity })}
      />
      {series && (
        <Choice
          label="Series"
          value={String(series.id)}
          options={peers.map((one) => [
            String(one.id),
            `${whereOf(one)}${hasOneWindow ? '' : ` · ${length(one.window)}`}${one.isTroubled ? ' (alert)' : ''}`,
          ])}
          onChange={(id) => open({ series: id })}
        />
      )}
    </RangeBar>
  );
}

export function ActivityView(): VNode {
  const { activity, host, series: id } = usePage().place;
  const loaded = useAnswer(
    'activity',
    { activity, host, series: /^\d+$/.test(id ?? '') ? Number(id) : undefined },
    2000,
  );
  if (!loaded.data) return <Waiting for={loaded} />;
  const { activities, series, neighbours } = loaded.data;
  if (activities.length === 0) return <NoWork />;
  return (
    <>
      <Choices {...loaded.data} />
      {series ? (
        <SeriesCharts key={series.id} series={series} />
      ) : (
        <Card title="There is no such series">Choose an activity above.</Card>
      )}
      {neighbours.length > 0 && <h2>Also on {series?.host ?? 'no host'}</h2>}
      <div class="charts">
        {neighbours.map((one) => (
          <SeriesCard key={one.id} series={one} />
        ))}
      </div>
    </>
  );
}
