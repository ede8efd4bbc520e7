import { digits } from '../../../model/text';
import type { SpecOutcome } from '../../tally';
import { addressOf, type View } from './address';
import { ICONS } from './cards';
import { data } from './data';
import { badge, html, type DomChild } from './dom';
import { isShownBy, type Matches } from './search';

/** These filters are there even when they would show nothing. */
const USUAL: SpecOutcome[] = ['failed', 'flaky', 'passed'];

const LABELS: Record<string, string> = { '': 'All', load: 'Polluted at file load' };

export function drawHeader(): HTMLElement {
  const { title, passed, totals, facts, startedAt, problems } = data;
  const date =
    startedAt &&
    html(
      'time',
      { datetime: startedAt },
      new Date(startedAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' }),
    );
  const fact = (label: string, value: DomChild): DomChild =>
    value && html('span', {}, html('small', {}, `${label} `), value);
  return html(
    'header',
    {},
    html(
      'div',
      { class: 'result' },
      html('h1', {}, title),
      badge(passed ? 'passed' : 'failed'),
      html('span', { class: 'heading' }, totals),
      html('small', {}, 'karma-flake'),
    ),
    html(
      'p',
      { class: 'facts' },
      fact('date', date),
      facts.map(([label, value]) => fact(label, value)),
    ),
    problems.map((problem) => html('p', { class: 'problem' }, problem)),
  );
}

/** Each filter keeps the search, and drops the rest of the view. */
export function drawFilters({ show, q }: View, { specs, findings }: Matches): HTMLElement[] {
  const filter = (value: string, amount: number, mark?: string): HTMLElement =>
    html(
      'a',
      {
        href: addressOf({ show: value, q }),
        'aria-current': String(value === show),
        id: `show-${value.replace(' ', '-')}`,
      },
      mark && html('span', { class: 'icon', 'data-is': value, 'aria-hidden': 'true' }, mark),
      `${LABELS[value] ?? value.replace(/^./, (first) => first.toUpperCase())} `,
      html('small', {}, digits(amount)),
    );
  const count = (value: string, among = specs): number =>
    among.filter((spec) => isShownBy(value, spec)).length;
  const isInUse = (value: string): boolean => count(value, data.specs) > 0;
  const statuses = (Object.keys(ICONS) as SpecOutcome[]).filter(
    (status) => USUAL.includes(status) || isInUse(status),
  );
  return [
    filter('', specs.length),
    ...statuses.map((status) => filter(status, count(status), ICONS[status])),
    ...Object.keys(data.tally.answers)
      .filter(isInUse)
      .map((answer) => filter(answer, count(answer))),
    filter('findings', findings.length, '⚠'),
  ];
}
