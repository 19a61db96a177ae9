import type { VNode } from 'preact';
import { plural } from '../../../events/text.js';
import type { ActivityTotals, Overview } from '../../api.js';
import { SeriesCard } from '../charts/series-chart.js';
import { Card, Table, Tag, useFew, Waiting } from '../parts/basics.js';
import { Explained } from '../parts/explained.js';
import { FindingList } from '../parts/finding-list.js';
import { RangeBar } from '../parts/range-bar.js';
import { amount, count, figure, meanOf, NOTHING } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { linkTo } from '../state/place.js';
import { useAnswer } from '../state/use-answer.js';
import { FleetCard } from './fleet-card.js';
import { silentAmong } from './fleet.js';

const SILENT_NAMED = 3;

export function NoWork(): VNode {
  const { pulse } = usePage();
  if (!pulse)
    return (
      <Card title="These logs hold no spans">
        An activity is made of events named X.start and X.end, or of a transfer log's lines.
      </Card>
    );
  return (
    <Card title="No work has been reported yet" tone="empty">
      <p>Point a service at this collector, and its first chart shows within seconds:</p>
      <pre tabIndex={0}>{`import { createLogger } from 'gridlog/instrument';

const log = createLogger({ to: '${pulse.collector}' });
const read = log.activity('disk.read');
const started = read.start();
read.end(started, 4096);`}</pre>
      <p>
        Or load the logs that you have with <code>gridlog import FILE...</code>
      </p>
    </Card>
  );
}

function Trouble({ overview: { now, earlier, activities, hosts, from } }: { overview: Overview }): VNode {
  const { report, clock, pulse, now: time } = usePage();
  const learning = activities.reduce((sum, one) => sum + one.learning, 0);
  const caveat =
    learning > 0 && `${plural(learning, 'series', 'series')} cannot be judged yet: too few windows to learn from.`;
  if (report)
    return (
      <Card
        title={earlier.count > 0 ? plural(earlier.count, 'anomaly', 'anomalies') : 'No anomaly'}
        tone={earlier.count > 0 ? 'alarmed' : 'well'}
        aside={clock.stretch(report.from, report.to)}
      >
        {caveat && <p class="quiet">{caveat}</p>}
        <FindingList findings={earlier.list.toReversed()} few={5} />
      </Card>
    );
  const aside = now.count > 0 && <a href={linkTo('alerts')}>Acknowledge or silence</a>;
  const silent = pulse?.connected ? silentAmong(hosts, { now: time, from, connected: new Set(pulse.connected) }) : [];
  const others = silent.length > SILENT_NAMED ? ` and ${count(silent.length - SILENT_NAMED)} more` : '';
  return (
    <Card
      title={now.count > 0 ? `${plural(now.count, 'alert')} firing` : 'No alert is firing'}
      tone={now.count + silent.length > 0 ? 'alarmed' : 'well'}
      aside={aside}
    >
      {silent.length > 0 && (
        <p>
          {plural(silent.length, 'host has', 'hosts have')} gone silent: {silent.slice(0, SILENT_NAMED).join(', ')}
          {others}. <a href={linkTo('sources')}>See when each was last heard</a>
        </p>
      )}
      {caveat && <p class="quiet">{caveat}</p>}
      <FindingList findings={now.list} few={4} />
    </Card>
  );
}

function Activities({ activities }: { activities: ActivityTotals[] }): VNode {
  const [shown, more] = useFew(activities, 10);
  return (
    <>
      <Table label="Activities" head={['Activity', '#Hosts', '#Spans', '#Failed', '#Moved', '#Mean']}>
        {shown.map((totals) => {
          const { activity, kind, troubled } = totals;
          return (
            <tr key={activity}>
              <td>
                <a href={linkTo('activity', { activity })}>{activity}</a>{' '}
                {troubled > 0 && <Tag tone="warning">{plural(troubled, 'alert')}</Tag>}
              </td>
              <td class="number">{count(totals.hosts)}</td>
              <td class="number">{kind === 'span' ? count(totals.count) : kind}</td>
              <td class="number">{kind === 'span' ? count(totals.errors) : NOTHING}</td>
              <td class="number">{totals.metric === 'rate' ? amount(totals.valueSum, totals.unit) : NOTHING}</td>
              <td class="number">{figure(meanOf(totals), totals)}</td>
            </tr>
          );
        })}
      </Table>
      {more}
    </>
  );
}

export function OverviewView(): VNode {
  const { place, range, report, clock } = usePage();
  const loaded = useAnswer('overview', { from: range.from, to: range.to, activity: place.of });
  const overview = loaded.data;
  if (!overview) return <Waiting for={loaded} />;
  const { activities, activity, featured, earlier, now, from, to } = overview;
  const totals = activities.find((one) => one.activity === activity);
  if (!totals) return now.count > 0 ? <Trouble overview={overview} /> : <NoWork />;
  return (
    <>
      <Trouble overview={overview} />
      <RangeBar />
      <Explained />
      <FleetCard overview={overview} totals={totals} />
      <div class="charts">
        {featured.map((series) => (
          <SeriesCard key={series.id} series={series} />
        ))}
      </div>
      <Card title="Activities" aside={`Totals of ${report ? 'the whole log' : clock.stretch(from, to)}`}>
        <Activities activities={activities} />
      </Card>
      {!report && earlier.count > 0 && (
        <Card title="Earlier in this time" aside={`${count(earlier.count)} in all`}>
          <FindingList findings={earlier.list} few={5} />
        </Card>
      )}
    </>
  );
}
