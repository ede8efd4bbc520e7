import type { Correction } from '../../model/messages';

const REPORTER = '.jasmine_html-reporter';

/** Returns a function that shows the reporter's results, as they are now, in another document. */
export function copyHtmlReporter(from: Document): (to: Document) => void {
  const reporter = from.querySelector(REPORTER);
  if (!reporter) return () => undefined;
  const root = document.importNode(reporter, true);
  const styles = Array.from(from.querySelectorAll('link[rel=stylesheet], style'), (style) =>
    document.importNode(style, true),
  );
  // Listeners are not copied. The options need the old page, but the two views do not.
  root.querySelector('.jasmine-run-options')?.remove();
  const views = { 'spec-list': 'jasmine-spec-list', failures: 'jasmine-failure-list' };
  for (const [menu, view] of Object.entries(views)) {
    root.querySelector(`.jasmine-${menu}-menu`)?.addEventListener('click', (event) => {
      event.preventDefault();
      root.classList.remove(...Object.values(views));
      root.classList.add(view);
    });
  }
  return (to) => to.body.append(...styles, root);
}

/** Redraws failures that no longer count. The reporter has no API for it, so this edits its DOM. */
export function correctHtmlReporter(page: Document, corrections: readonly Correction[]): void {
  const root = page.querySelector(REPORTER);
  if (!root) return;
  const failedSymbols = (): Element[] => [
    ...root.querySelectorAll('.jasmine-symbol-summary > .jasmine-failed'),
  ];
  // Failures are listed in the order of their symbols, and carry no id.
  const failed = failedSymbols();
  const details = [...root.querySelectorAll('.jasmine-failures > .jasmine-spec-detail')];

  for (const { id, status } of corrections) {
    const position = failed.findIndex((symbol) => symbol.id === `spec_${id}`);
    const entry = page.getElementById(`spec-${id}`);
    for (const element of [failed[position], entry]) {
      element?.classList.replace(
        'jasmine-failed',
        status === 'flaky' ? 'jasmine-passed' : 'jasmine-pending',
      );
    }
    entry?.append(` (${status})`);
    details[position]?.remove();
  }

  const left = failedSymbols().length;
  const tally = (['flaky', 'quarantined'] as const).flatMap((status) => {
    const amount = corrections.filter((correction) => correction.status === status).length;
    return amount > 0 ? `${amount} ${status}` : [];
  });
  const bar = root.querySelector('.jasmine-overall-result');
  const text = bar?.firstChild;
  if (!bar || !text?.textContent) return;
  const failures = `${left} ${left === 1 ? 'failure' : 'failures'}`;
  text.textContent = text.textContent.replace(/\d+ failures?/, [failures, ...tally].join(', '));
  if (left > 0 || root.querySelector('.jasmine-errored')) return;
  bar.classList.replace('jasmine-failed', 'jasmine-passed');
  root.classList.replace('jasmine-failure-list', 'jasmine-spec-list');
  for (const menu of root.querySelectorAll('.jasmine-menu')) menu.remove();
}
