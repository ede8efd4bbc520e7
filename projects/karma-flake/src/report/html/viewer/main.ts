// The script of the HTML report.
import './style.css';
import { count } from '../../../model/text';
import { currentView, remember, rememberCards } from './address';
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
  filters.replaceChildren(...drawFilters(view, matches));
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
  const target = [...content.querySelectorAll<HTMLElement>('[data-key]')].find(
    ({ dataset }) => dataset['key'] === open.at(-1),
  );
  (target?.querySelector('summary') ?? target)?.focus({ preventScroll: true });
  if (target) target.scrollIntoView();
  else scrollTo(0, 0);
}

search.oninput = () => {
  remember({ q: search.value, open: [] });
  draw();
  scrollTo(0, 0);
};
addEventListener('hashchange', followAddress);
addEventListener('click', ({ target }) => {
  if (!(target instanceof HTMLAnchorElement)) return;
  // The Back button then leads to the card that the link stands in.
  const card = target.closest<HTMLElement>('details.card');
  if (card) rememberCards(card, true);
  // A link to what the URL already names changes no hash.
  if (target.href === location.href) followAddress();
});
addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target === search) return;
  event.preventDefault();
  search.focus();
});

const page = html('main', {}, drawHeader(), html('search', {}, search, filters), found, content);
document.querySelector('main')?.replaceWith(page);
followAddress();
