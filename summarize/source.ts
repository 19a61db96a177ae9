import type { Batch } from '../events/batch.js';
import { EventReader } from './event-reader.js';
import type { OpenGroup, Start } from './open-group.js';
import type { SampleReader } from './sample-reader.js';
import { labelsOf, lengthsOf } from './series-names.js';
import type { SeriesSet } from './series-set.js';
import type { Series, SeriesName } from './series.js';
import type { SummarizerSettings } from './summarizer-types.js';
import type { Stage } from './transfers.js';
import type { Stream } from './windows.js';

/** What an event's own fields do not tell of its series. */
interface Hints {
  readonly opened?: Pick<Start, 'fields'>;
  /** The window of a library's summary. */
  readonly grain?: number;
  readonly kind?: SeriesName['kind'];
}

/** One type of event in one batch, with what was last found for it. */
export class Source {
  readonly reader: EventReader;
  readonly watchesSpans: boolean;
  readonly watchesEvents: boolean;
  /** Set once it is known that all events of the type belong to this series. */
  series: Series | undefined = undefined;
  group: OpenGroup | undefined = undefined;
  samples: SampleReader | undefined = undefined;
  stage: Stage | undefined = undefined;

  constructor(
    type: EventReader['type'],
    readonly stream: Stream,
    { activity: settingsOf, watch }: SummarizerSettings,
  ) {
    const { role, activity } = (this.reader = new EventReader(type, settingsOf));
    this.watchesSpans = (role === 'end' || role === 'whole') && watch?.spans(activity) === true;
    this.watchesEvents = watch?.events(type.shape.name, activity) === true;
  }

  seriesIn(all: SeriesSet, batch: Batch, row: number, { opened, grain, kind = 'span' }: Hints): Series {
    const { reader } = this;
    const { activity, settings, prog, labels } = reader;
    const series = all.named(
      {
        activity,
        host: reader.type.host,
        prog: prog.text(batch, row),
        labels: labelsOf(settings.by, (name, i) => labels[i].value(batch, row) ?? opened?.fields.get(name)),
        ...lengthsOf(settings, grain),
        kind,
      },
      kind === 'span' ? reader.unit(batch, row) : reader.unitName.text(batch, row),
    );
    if (prog.index < 0 && labels.every((label) => label.exists && label.index < 0)) this.series = series;
    return series;
  }
}
