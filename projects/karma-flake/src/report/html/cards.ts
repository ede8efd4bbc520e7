import { badge, copyable, html, pagedList, rows, type DomChild } from './dom';
import type { PageCause, PageSpec } from './page-data';

const EVIDENCE_MEANINGS = {
  left: 'It was still there when its owner ended.',
  reached: 'Another spec started with it, or it ran during another spec.',
  proven: "A rerun shows that it changes another spec's outcome.",
};

export function causeCard(
  cause: PageCause,
  specs: readonly PageSpec[],
  open: boolean,
): HTMLElement {
  const { change, frame, culprits, reached } = cause;
  const named = (indexes: number[]): DomChild =>
    indexes.length > 0 &&
    pagedList(
      indexes.flatMap((index) => specs[index] ?? []),
      3,
      (spec) => html('span', {}, specLine(spec, spec.status !== 'passed')),
    );
  const head = [
    badge(cause.evidence),
    html('strong', {}, cause.title),
    html('code', {}, cause.message),
    change && html('span', {}, html('del', {}, change.from), ' → ', html('ins', {}, change.to)),
    frame && html('small', {}, frame.place.replace(/^.*\//, '')),
    cause.tags.map(badge),
  ];
  return card(head, open, [
    ['by', cause.suite ?? named(culprits)],
    ['reached', named(reached)],
    ['where', frame && [html('code', {}, frame.place), frame.code && codeFrame(frame.code)]],
    ['evidence', EVIDENCE_MEANINGS[cause.evidence]],
    ['fix', cause.fix && html('code', {}, cause.fix)],
  ]);
}

export function specCard(spec: PageSpec): HTMLElement {
  const { recent, command } = spec;
  if (spec.rows.length === 0) return html('div', { class: 'line' }, specLine(spec, true));
  const dots =
    recent &&
    html(
      'span',
      { class: 'dots', role: 'img', 'aria-label': `Latest runs: ${recent.join(', ')}` },
      recent.map((outcome) => html('i', { 'data-is': outcome })),
    );
  return card([specLine(spec, true), dots], false, [
    ...spec.rows.map(([label, text]): [string, DomChild] => [
      label,
      html('span', { class: 'text' }, text),
    ]),
    ['replay', command && copyable(command)],
  ]);
}

function specLine({ status, title, place }: PageSpec, withStatus: boolean): DomChild {
  return [withStatus && badge(status), ' ', html('span', {}, title), ' ', html('small', {}, place)];
}

function codeFrame(code: string): HTMLElement {
  const lines = code
    .split('\n')
    .map((line) => html(line.startsWith('>') ? 'mark' : 'span', {}, line));
  return html('pre', { tabindex: 0 }, lines);
}

function card(head: DomChild, open: boolean, entries: [string, DomChild][]): HTMLElement {
  return html('details', open ? { open: '' } : {}, html('summary', {}, head), rows(entries));
}
