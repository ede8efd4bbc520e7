// The script of the HTML report.
import './viewer.css';
import { causeCard, specCard } from './cards';
import { timeline, trendChart } from './charts';
import { badge, html, pagedList, type DomChild } from './dom';
import type { PageCause, PageData, PageSpec } from './page-data';

const CAUSES_PER_PAGE = 10;
const SPECS_PER_PAGE = 50;

const data = JSON.parse(document.getElementById('data')?.textContent ?? '') as PageData;

const search = html('input', {
  type: 'search',
  placeholder: 'Search (press /)',
  'aria-label': 'Search',
});
const kind = choice(
  'Kind of cause',
  'All kinds',
  data.causes.map((cause) => cause.kind),
);
const status = choice(
  'Status of spec',
  'All statuses',
  data.specs.map((spec) => spec.status),
);
const matches = html('span', { class: 'caption', role: 'status' });
const causeList = html('div');
const specList = html('div');

function choice(label: string, all: string, values: string[]): HTMLSelectElement {
  const options = [...new Set(values)].map((value) => html('option', {}, value));
  return html('select', { 'aria-label': label }, html('option', { value: '' }, all), options);
}

function specText({ title, place, rows }: PageSpec): string {
  return [title, title.replaceAll(' › ', ' '), place, rows].join(' ').toLowerCase();
}

const specTexts = data.specs.map(specText);
const causeTexts = data.causes.map((cause) => {
  const { kind, title, message, change, frame, culprits, reached } = cause;
  const specs = [...culprits, ...reached].map((index) => specTexts[index]);
  return [kind, title, message, change?.from, change?.to, frame?.place, specs]
    .join(' ')
    .toLowerCase();
});

/** `opened` is drawn open, however far down the list it is. */
function draw(opened: PageCause | undefined = data.causes[0]): HTMLElement | undefined {
  const words = search.value.toLowerCase().split(/\s+/);
  const found = (text = ''): boolean => words.every((word) => text.includes(word));
  const causes = data.causes.filter(
    (c, i) => [c.kind, ''].includes(kind.value) && found(causeTexts[i]),
  );
  const specs = data.specs.filter(
    (s, i) => [s.status, ''].includes(status.value) && found(specTexts[i]),
  );

  let openedCard: HTMLElement | undefined;
  const pageSize = Math.max(CAUSES_PER_PAGE, opened ? causes.indexOf(opened) + 1 : 0);
  const cards = pagedList(causes, pageSize, (cause) => {
    const card = causeCard(cause, data.specs, cause === opened);
    if (cause === opened) openedCard = card;
    return card;
  });
  const noCause = data.causes.length > 0 ? 'No cause matches.' : 'Nothing was left behind.';
  causeList.replaceChildren(causes.length > 0 ? cards : noCause);
  specList.replaceChildren(
    specs.length > 0 ? pagedList(specs, SPECS_PER_PAGE, specCard) : 'No spec matches.',
  );
  matches.textContent = `Causes: ${causes.length} of ${data.causes.length}. Specs: ${specs.length} of ${data.specs.length}.`;
  return openedCard;
}

function showCause(index: number): void {
  search.value = kind.value = '';
  draw(data.causes[index])?.querySelector('summary')?.focus();
}

function section(id: string, title: string, ...content: DomChild[]): HTMLElement {
  return html('section', { id }, html('h2', {}, title), content);
}

for (const control of [search, kind, status]) {
  control.oninput = () => {
    // The charts would push the results out of sight.
    document.body.classList.toggle(
      'filtered',
      [search, kind, status].some(({ value }) => value),
    );
    draw();
  };
}
document.addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target === search) return;
  event.preventDefault();
  search.focus();
});

draw();
const page = html(
  'main',
  {},
  html(
    'header',
    {},
    html('h1', {}, 'karma-flake'),
    badge(data.passed ? 'passed' : 'failed'),
    data.totals,
  ),
  data.problems.map((problem) => html('p', { class: 'problem' }, problem)),
  html('search', {}, search, kind, status, matches),
  section('causes', 'Causes', causeList),
  section(
    'order',
    'Run order',
    pagedList(data.runs, 4, (run) => timeline(run, data, showCause)),
  ),
  data.trend.length > 0 && section('history', 'History', trendChart(data.trend)),
  section('specs', 'Specs', specList),
  data.notes.length > 0 &&
    section(
      'notes',
      'Notes',
      data.notes.map((note) => html('p', {}, note)),
    ),
);
document.querySelector('main')?.replaceWith(page);
