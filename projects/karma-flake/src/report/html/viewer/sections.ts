// What lies below the header, for one view.
import { count, digits } from '../../../model/text';
import type { PageCard, PageSpec } from '../page-data';
import { addressOf, type View } from './address';
import { drawCard, drawFile, drawSpec } from './cards';
import { orderChart, trendChart } from './charts';
import { data } from './data';
import { copyable, html, pagedList, type DomChild } from './dom';
import { drawRows } from './rows';
import { isShownBy, type Matches } from './search';

const PAGE = { stories: 20, untold: 10, findings: 5, onlyFindings: 50, files: 30, runs: 3 };
/** Files are drawn open until they hold this many specs. */
const OPEN_SPECS = 100;
const RANKING =
  'Ranked: first what reached a failed spec, then by the evidence and the number of culprits.';
const TROUBLED = ['failed', 'flaky', 'quarantined'];

export function drawSections(view: View, matches: Matches): DomChild[] {
  const { show, q } = view;
  if (show === 'findings') return [findingsSection(view, matches)];
  if (show !== '') {
    const specs = matches.specs.filter((spec) => isShownBy(show, spec));
    const stories = matches.stories.filter(({ answer }) => answer === show);
    const untold = matches.untold.filter(({ answer }) => answer === show);
    return [
      stories.length + untold.length > 0 && failuresSection(view, { stories, untold }),
      specsSection(view, specs),
    ];
  }
  const isWhole = q === '';
  return [
    matches.stories.length + matches.untold.length > 0 && failuresSection(view, matches),
    (isWhole || matches.findings.length > 0) && findingsSection(view, matches),
    isWhole && runsSection(),
    isWhole && data.trend.length > 1 && section('history', 'History', trendChart(data.trend)),
    specsSection(view, matches.specs),
    isWhole &&
      data.notes.length > 0 &&
      section(
        'notes',
        'Notes',
        data.notes.map((note) => html('p', {}, note)),
      ),
  ];
}

function section(id: string, title: DomChild, ...content: DomChild[]): HTMLElement {
  return html('section', { id }, html('h2', {}, title), content);
}

function cardList(cards: readonly PageCard[], pageSize: number, open: readonly string[]): DomChild {
  const target = cards.findLastIndex(({ key }) => open.includes(key));
  const list = pagedList(cards, pageSize, (card) => drawCard(card, open), target);
  return cards.length > 0 && html('div', { class: 'box' }, list);
}

function failuresSection(
  view: View,
  { stories, untold: specs }: Pick<Matches, 'stories' | 'untold'>,
): HTMLElement {
  // A link to a spec leads to its place among the specs of its file, so these have keys of their own.
  const untold = specs.map((spec) => ({ ...spec, key: `failure-${spec.key}` }));
  const first = view.q === '' ? (stories[0] ?? untold[0])?.key : undefined;
  const open = view.open.length > 0 || first === undefined ? view.open : [first];
  const target = untold.findLastIndex(({ key }) => open.includes(key));
  return section(
    'failures',
    ['Why specs failed', html('small', {}, data.answers)],
    cardList(stories, PAGE.stories, open),
    untold.length > 0 && [
      html(
        'p',
        {},
        `${count(untold.length, 'failure')} not explained yet. Find the cause with: `,
        data.untold.commands.map(copyable),
      ),
      html(
        'div',
        { class: 'box' },
        pagedList(untold, PAGE.untold, (spec) => drawSpec(spec, open), target),
      ),
    ],
  );
}

function findingsSection(view: View, { findings }: Matches): HTMLElement {
  const { show, kind, open } = view;
  const shown = findings.filter((finding) => kind === '' || finding.kind === kind);
  const pageSize = show === 'findings' ? PAGE.onlyFindings : PAGE.findings;
  return section(
    'findings',
    ['What specs left behind', html('small', {}, data.findingTotals)],
    shown.length > 1 && html('p', { class: 'caption' }, RANKING),
    show === 'findings' && kindFilter(view, findings),
    cardList(shown, pageSize, open) ||
      html('p', {}, data.findings.length > 0 ? 'No finding matches.' : data.noFindings),
  );
}

function kindFilter(view: View, found: Matches['findings']): HTMLElement {
  const kinds = found.map((finding) => finding.kind);
  const links = [...new Set(data.findings.map((finding) => finding.kind))].map((kind) =>
    html(
      'a',
      {
        href: addressOf({ ...view, open: [], kind: kind === view.kind ? '' : kind }),
        'aria-current': String(kind === view.kind),
        id: `kind-${kind}`,
      },
      `${kind} `,
      html('small', {}, digits(kinds.filter((other) => other === kind).length)),
    ),
  );
  return html('nav', { class: 'kinds', 'aria-label': 'Kinds of finding' }, links);
}

function runsSection(): HTMLElement {
  const panels = pagedList(data.runs, PAGE.runs, (run) =>
    html('div', { class: 'panel' }, html('h3', {}, run.label), orderChart(run), drawRows(run.rows)),
  );
  const hint = 'Open a failure or a finding to see its arrows.';
  return section('runs', ['Run order', html('small', {}, hint)], panels);
}

function specsSection({ open }: View, specs: readonly PageSpec[]): HTMLElement {
  const files = byFile(specs);
  let room = OPEN_SPECS;
  const list = pagedList(
    files,
    PAGE.files,
    (file) => {
      const isOpen = room > 0;
      room -= file.length;
      return drawFile(file, isOpen, open);
    },
    files.findLastIndex((file) => file.some(({ key }) => open.includes(key))),
  );
  const amounts = `${count(specs.length, 'spec')} in ${count(files.length, 'file')}`;
  return section(
    'specs',
    ['Specs', html('small', {}, amounts)],
    files.length > 0 ? list : html('p', {}, 'No spec matches.'),
  );
}

/** What did not pass comes first, among the files and within each. The rest go by name and line. */
function byFile(specs: readonly PageSpec[]): PageSpec[][] {
  const files = new Map<string, PageSpec[]>();
  const { compare } = new Intl.Collator('en');
  const isCalm = ({ status }: PageSpec): number => Number(!TROUBLED.includes(status));
  const sorted = [...specs].sort(
    (a, b) => isCalm(a) - isCalm(b) || compare(a.group, b.group) || (a.line ?? 0) - (b.line ?? 0),
  );
  for (const spec of sorted) {
    if (!files.has(spec.group)) files.set(spec.group, []);
    files.get(spec.group)?.push(spec);
  }
  return [...files.values()];
}
