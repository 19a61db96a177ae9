import { plural } from '../../events/text.js';
import type { Zone } from '../../events/zone.js';
import type { Fit } from '../fit/fit.js';
import {
  amount,
  count,
  details,
  linkOf,
  moment,
  NOTHING,
  rate,
  seconds,
  short,
  trimmed,
  type Block,
  type Sheet,
} from './sheet.js';

function formula({ setupSeconds, secondsPerUnit }: Pick<Fit, 'setupSeconds' | 'secondsPerUnit'>, unit: string): string {
  return secondsPerUnit > 0
    ? `${seconds(setupSeconds)} + size ÷ ${rate(1 / secondsPerUnit, unit)}`
    : seconds(setupSeconds);
}

/** JSON's strings are YAML's too. */
const yamlOf = (text: string): string => (/^[a-z][\w.-]*[._-][\w.-]*$/i.test(text) ? text : JSON.stringify(text));

function ruleOf({ rule }: Fit): string {
  const { name, activity, where, when } = rule;
  const keys = [
    `name: ${yamlOf(name)}`,
    `activity: ${yamlOf(activity)}`,
    'per: span',
    ...(where ? [`where: ${yamlOf(where)}`] : []),
    `when: ${when}`,
  ];
  return `rules:\n  - ${keys.join('\n    ')}`;
}

export function fitSheet(fit: Fit, zone: Zone): Sheet {
  const {
    unit,
    bandwidth,
    secondsPerUnit,
    secondsPerUnitError: slopeError,
    usual,
    outliers,
    slowOutliers,
    fastOutliers,
  } = fit;
  const figures: Block = {
    head: ['', '#Estimate', '#Standard error'],
    rows: [
      ['Set-up', seconds(fit.setupSeconds), seconds(fit.setupSecondsError)],
      [
        'Bandwidth',
        rate(bandwidth, unit),
        bandwidth === null || slopeError === null ? NOTHING : rate(slopeError * bandwidth ** 2, unit),
      ],
      [
        `Seconds for 1 ${unit}`,
        ...[secondsPerUnit, slopeError].map((figure) =>
          figure === null ? NOTHING : String(Number(figure.toPrecision(4))),
        ),
      ],
      ['A single span', '', seconds(fit.residualSeconds)],
      ['R²', fit.rSquared?.toFixed(4) ?? NOTHING, ''],
    ],
  };
  const listed: Block = trimmed({
    head: ['#Span', `Ended (${zone.name})`, 'Host', '#Size', '#Took', '#Usual', 'Details'],
    rows: outliers.map((one) => [
      String(one.id ?? ''),
      moment(one.end, zone),
      one.host ?? '',
      amount(one.value, unit),
      seconds(one.seconds),
      seconds(one.usualSeconds),
      details(one.fields),
    ]),
    links: outliers.map(linkOf),
  });
  const off =
    slowOutliers + fastOutliers === 0
      ? 'No span is'
      : `${count(slowOutliers)} slow and ${count(fastOutliers)} fast ones are`;
  return {
    title: `${fit.activity}, ${plural(fit.count, 'span')}`,
    blocks: [
      {
        lead:
          bandwidth === null
            ? 'Larger spans took no longer, so there is no bandwidth to give.'
            : `duration = ${formula(fit, unit)}`,
      },
      figures,
      { heading: 'Outliers' },
      `A usual span takes ${formula(usual, unit)}. ${off} more than ${short(usual.factor)} times off that.`,
      ...(outliers.length > 0 ? [listed] : []),
      { heading: 'A rule for gridlog.yaml' },
      { code: ruleOf(fit) },
      `It would have fired on ${count(fit.ruleFires)} of these spans.`,
    ],
    notes: fit.notes,
  };
}
