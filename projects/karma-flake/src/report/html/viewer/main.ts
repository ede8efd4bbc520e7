// The script of the HTML report.
import './style.css';
import { count } from '../../../model/text';
import { currentView, remember } from './address';
import { html } from './dom';
import { drawFilters, drawHeader } from './header';
import { matchesOf } from './search';
import { drawSections } from './sections';

const search = html('input', {
  type: 'search',
  placeholder: 'Search (press /)',
  'aria-label': 'Search',
});
const filters = html('nav', { 'aria-label': 'Filters' });
const found = html('p', { class: 'unseen', role: 'status' });
const content = html('div');

function draw(): void {
  const view = currentView();
  const matches = matchesOf(view);
  const focused = document.activeElement?.id;
  filters.replaceChildren(...drawFilters(view));
  content.replaceChildren(html('div', {}, drawSections(view, matches)));
  const findings = matches.findings.length;
  found.textContent =
    view.q && `${count(matches.specs.length, 'spec')} and ${count(findings, 'finding')} match.`;
  if (focused) document.getElementById(focused)?.focus();
}

/** Shows what the URL names, and moves to its open card. */
function followAddress(): void {
  const { q, open } = currentView();
  search.value = q;
  draw();
  // A spec may stand among the failures too. The last one is that in its file.
  const target = [...content.querySelectorAll<HTMLElement>('[data-key]')].findLast(
    ({ dataset }) => dataset['key'] === open,
  );
  (target?.querySelector('summary') ?? target)?.focus({ preventScroll: true });
  target?.scrollIntoView();
}

search.oninput = () => {
  remember({ q: search.value, open: '' });
  draw();
  scrollTo(0, 0);
};
addEventListener('hashchange', followAddress);
addEventListener('click', ({ target }) => {
  // A link to what the URL already names changes no hash.
  if (target instanceof HTMLAnchorElement && target.href === location.href) followAddress();
});
addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target === search) return;
  event.preventDefault();
  search.focus();
});

const page = html('main', {}, drawHeader(), html('search', {}, search, filters), found, content);
document.querySelector('main')?.replaceWith(page);
followAddress();
