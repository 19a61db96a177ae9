import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { plural } from '../../events/text.js';
import { formatSeconds } from '../../events/units.js';
import type { Overview } from '../api.js';
import { AnomalyList } from './anomaly-list.js';
import { ZONE } from './local-time.js';
import { SeriesCard } from './series-card.js';
import { usePoll } from './use-poll.js';

/** In seconds. */
const RANGES = [120, 600, 3600, 86_400, 30 * 86_400];

function Empty({ collector }: { collector: string }): VNode {
  return (
    <section class="card empty">
      <h2>No work has been reported yet</h2>
      <p>Point a service at this collector, and its first chart shows within seconds:</p>
      <pre>{`import { createLogger } from 'gridlog/instrument';

const log = createLogger({ to: '${collector}' });
const read = log.activity('disk.read');
const started = read.start();
read.end(started, 4096);`}</pre>
    </section>
  );
}

/** An alert's link names a series, and when its trouble began and ended. */
const linked = new URLSearchParams(location.search);
const [LINKED_FROM, LINKED_TO] = ['from', 'to'].map((name) => Date.parse(linked.get(name) ?? ''));
const LINKED_SECONDS = ((LINKED_TO || Date.now()) - LINKED_FROM) / 1000 || 0;

export function App(): VNode {
  const [filter, setFilter] = useState(['activity', 'host'].flatMap((name) => linked.get(name) ?? []).join(' '));
  const [range, setRange] = useState(
    RANGES.find((seconds) => seconds > 1.5 * LINKED_SECONDS) ?? RANGES[RANGES.length - 1],
  );
  const { data, failing } = usePoll<Overview>(`page/overview?filter=${encodeURIComponent(filter)}`);
  const ongoing = data?.anomalies.filter((anomaly) => anomaly.ongoing).length ?? 0;
  useEffect(() => {
    document.title = ongoing > 0 ? `(${ongoing}) gridlog` : 'gridlog';
  }, [ongoing]);

  return (
    <>
      <header>
        <h1>
          <img src="icon.svg" alt="" /> gridlog
        </h1>
        <span class={failing ? 'state lost' : 'state'} role="status">
          {failing ? 'Cannot reach the server; this is the last that it sent' : data ? 'Live' : 'Connecting'}
        </span>
        <span class="quiet zone">Times are in {ZONE}</span>
      </header>
      {data && (
        <main>
          {data.notes.map((note) => (
            <p key={note} class="card note">
              {note}
            </p>
          ))}
          {data.totalSeries === null ? null : data.totalSeries === 0 && filter === '' ? (
            <Empty collector={data.collector} />
          ) : (
            <>
              <AnomalyList
                anomalies={data.anomalies}
                learning={data.series.some(({ kind, learned }) => kind !== 'discrete' && learned < 1)}
              />
              <div class="controls">
                <input
                  type="search"
                  aria-label="Filter"
                  placeholder="Filter by activity or host"
                  value={filter}
                  onInput={(event) => setFilter(event.currentTarget.value)}
                />
                <select
                  aria-label="Range"
                  value={range}
                  onChange={(event) => setRange(Number(event.currentTarget.value))}
                >
                  {RANGES.map((seconds) => (
                    <option key={seconds} value={seconds}>
                      Last {formatSeconds(seconds)}
                    </option>
                  ))}
                </select>
                <span class="quiet key">
                  <i class="line" /> observed <i class="band" /> baseline <i class="shade" /> anomaly
                </span>
              </div>
              <div class="charts">
                {data.series.map((series) => (
                  <SeriesCard
                    key={series.id}
                    series={series}
                    range={range}
                    now={Math.min(data.now, LINKED_TO + 250 * range || Infinity)}
                  />
                ))}
              </div>
              {data.totalSeries === 0 && <p class="quiet">No series matches the filter.</p>}
              {data.totalSeries > data.series.length && (
                <p class="quiet">
                  These are {data.series.length} of {plural(data.totalSeries, 'series', 'series')}, those with an
                  anomaly first. Filter to see others.
                </p>
              )}
            </>
          )}
        </main>
      )}
    </>
  );
}
