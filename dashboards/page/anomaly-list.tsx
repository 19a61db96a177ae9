import type { VNode } from 'preact';
import { plural } from '../../events/text.js';
import type { AnomalyRow } from '../api.js';
import { formatWhen } from './local-time.js';

const ENDED_SHOWN = 4;

export function AnomalyList({ anomalies, learning }: { anomalies: AnomalyRow[]; learning: boolean }): VNode {
  const ongoing = anomalies.filter((anomaly) => anomaly.ongoing);
  const ended = anomalies.filter((anomaly) => !anomaly.ongoing).slice(0, ENDED_SHOWN);
  return (
    <section class={ongoing.length > 0 ? 'card anomalies alarmed' : 'card anomalies'} aria-label="Anomalies">
      <h2>
        {ongoing.length > 0 ? `${plural(ongoing.length, 'anomaly', 'anomalies')} now` : 'No anomaly now'}
        {learning && <span class="quiet"> · some baselines are still being learned</span>}
      </h2>
      {anomalies.length > 0 && (
        <ul>
          {[...ongoing, ...ended].map(({ id, ongoing, from, message, seriesId }) => (
            <li key={id}>
              <span class={ongoing ? 'tag now' : 'tag'}>{ongoing ? 'Ongoing' : 'Ended'}</span>
              <time class="quiet">{formatWhen(from)}</time>
              <a href={`#series-${seriesId}`}>{message}</a>
            </li>
          ))}
        </ul>
      )}
    </section>
  );
}
