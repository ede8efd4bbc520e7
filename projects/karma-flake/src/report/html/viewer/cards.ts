// The things that open: a story, a finding, a spec, and a file with its specs.
import { digits } from '../../../model/text';
import type { SpecOutcome } from '../../tally';
import type { PageCard, PageRow, PageSpec } from '../page-data';
import { rememberCards } from './address';
import { disclosure, html, pagedList, type DomChild } from './dom';
import { drawPart, drawRows, drawShortPlace } from './rows';

const SPECS_PER_PAGE = 100;

export const ICONS: Record<SpecOutcome, string> = {
  failed: '✖',
  flaky: '↻',
  quarantined: '⚑',
  passed: '✔',
  skipped: '⊘',
  'not run': '–',
};

export function icon(status: SpecOutcome): HTMLElement {
  const attributes = { class: 'icon', 'data-is': status, role: 'img', 'aria-label': status };
  return html('span', attributes, ICONS[status]);
}

export function drawCard(
  { key, mark, heading, gist, rows }: PageCard,
  open: readonly string[],
): HTMLElement {
  const summary = [
    html('span', { class: 'icon', 'data-is': mark, 'aria-hidden': 'true' }, mark),
    html(
      'span',
      { class: 'heading' },
      heading.map(drawPart),
      html('span', { class: 'gist' }, gist.map(drawPart)),
    ),
  ];
  return card(key, summary, rows, open);
}

export function drawSpec(spec: PageSpec, open: readonly string[]): HTMLElement {
  const { key, status, title, durationMs, gist, rows } = spec;
  const summary = [
    icon(status),
    html(
      'span',
      { class: 'heading' },
      title,
      drawShortPlace(spec),
      gist && html('span', { class: 'gist' }, html('code', {}, gist)),
    ),
    durationMs !== undefined && html('small', {}, `${digits(Math.round(durationMs))} ms`),
  ];
  if (rows) return card(key, summary, rows, open);
  return html('div', { class: 'line', 'data-key': key, tabindex: -1 }, summary);
}

export function drawFile(
  specs: readonly PageSpec[],
  isOpen: boolean,
  open: readonly string[],
): HTMLElement {
  const counts = (Object.keys(ICONS) as SpecOutcome[]).map((status) => {
    const amount = specs.filter((spec) => spec.status === status).length;
    return amount > 0 && html('small', {}, icon(status), digits(amount));
  });
  const target = specs.findLastIndex(({ key }) => open.includes(key));
  return disclosure(
    { class: 'file' },
    [html('strong', { class: 'heading' }, specs[0]?.group), counts],
    () => pagedList(specs, SPECS_PER_PAGE, (spec) => drawSpec(spec, open), target),
    isOpen || target >= 0,
  );
}

function card(
  key: string,
  summary: DomChild,
  rows: PageRow[],
  open: readonly string[],
): HTMLElement {
  const attributes = { class: 'card', 'data-key': key };
  const details = disclosure(attributes, summary, () => drawRows(rows), open.includes(key));
  details.firstElementChild?.addEventListener('click', () => rememberCards(details, !details.open));
  return details;
}
