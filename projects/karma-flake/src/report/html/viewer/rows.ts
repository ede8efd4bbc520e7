// Draws the parts that headings and rows are made of.
import { count, digits, place } from '../../../model/text';
import type { Excerpt, PageRow, PageSpec, PagePart } from '../page-data';
import { addressOf } from './address';
import { orderChart } from './charts';
import { data } from './data';
import { badge, copyable, html, pagedList, type DomChild } from './dom';

const SPECS_AT_FIRST = 3;

/** A label stands only on the first of its rows. */
export function drawRows(rows: readonly PageRow[]): HTMLElement {
  return html(
    'dl',
    {},
    rows.map(([label, ...parts], index) => [
      rows[index - 1]?.[0] !== label && html('dt', {}, label),
      html('dd', {}, parts.map(drawPart)),
    ]),
  );
}

export function drawPart(part: PagePart): DomChild {
  if (typeof part === 'string') return part;
  switch (part.type) {
    case 'strong':
    case 'code':
      return html(part.type, {}, part.text);
    case 'place':
      return [' ', html('small', { class: 'place' }, part.text)];
    case 'tag':
      return [' ', badge(part.text)];
    case 'output':
      return html('pre', { class: 'output' }, part.text);
    case 'command':
      return copyable(part.text);
    case 'patch':
      return drawPatch(part.text);
    case 'change':
      return html(
        'code',
        {},
        html('span', { class: part.isWanted ? 'bad' : 'good' }, part.from),
        ' → ',
        html('span', { class: part.isWanted ? 'good' : 'bad' }, part.to),
      );
    case 'phrase':
      return html('span', { class: 'phrase' }, part.parts.map(drawPart));
    case 'link':
      return link(part.key, part.text);
    case 'specs':
      return drawSpecLinks(part.specs, part.total);
    case 'excerpt':
      return drawExcerpt(data.excerpts[part.key]);
    case 'order': {
      const run = data.runs[part.run];
      return run && orderChart(run, part.arrows);
    }
    case 'outcomes':
      return html(
        'span',
        { class: 'dots', role: 'img', 'aria-label': `Latest runs: ${part.outcomes.join(', ')}` },
        part.outcomes.map((outcome) => html('i', { 'data-is': outcome })),
      );
  }
}

/** What a search finds a part by. */
export function textOf(part: PagePart): string {
  if (typeof part === 'string') return part;
  if (part.type === 'change') return `${part.from} ${part.to}`;
  if (part.type === 'phrase') return part.parts.map(textOf).join('');
  if (part.type === 'specs')
    return part.specs
      .map((index) => `${data.specs[index]?.title} ${data.specs[index]?.key}`)
      .join(' ');
  return 'text' in part && part.type !== 'command' ? part.text : '';
}

/** The file's name without its folders, which show on hover. */
export function drawShortPlace({ file, line }: PageSpec): DomChild {
  const short = place({ file: file?.split('/').at(-1), line });
  return [' ', html('small', { class: 'place', title: place({ file, line }) }, short)];
}

function link(key: string, text: string): HTMLElement {
  return html('a', { href: addressOf({ open: [key] }) }, text);
}

function drawSpecLinks(indexes: readonly number[], total: number): DomChild {
  const specs = indexes.flatMap((index) => data.specs[index] ?? []);
  if (specs.length === 0) return count(total, 'spec');
  return [
    pagedList(specs, SPECS_AT_FIRST, (spec) => [link(spec.key, spec.title), drawShortPlace(spec)]),
    total > specs.length && `and ${digits(total - specs.length)} more`,
  ];
}

function drawExcerpt(excerpt: Excerpt | undefined): DomChild {
  if (!excerpt) return undefined;
  const lines = excerpt.lines.map((tokens, index) => {
    const number = excerpt.firstLine + index;
    return html(
      number === excerpt.marked ? 'mark' : 'span',
      { 'data-line': number },
      tokens.map((token) =>
        typeof token === 'string' ? token : html('span', { class: token[0] }, token[1]),
      ),
    );
  });
  const warning = 'This file has been written since the run, so these may be other lines than ran.';
  return [
    excerpt.isOld && html('p', { class: 'problem' }, warning),
    html('pre', { class: 'lines' }, lines),
  ];
}

function drawPatch(patch: string): HTMLElement {
  const lines = patch
    .replace(/^(?:Index: .*\n)?={4,}\n/gm, '')
    .split('\n')
    .map((line) => {
      if (/^(?:--- |\+\+\+ |@@ )/.test(line)) return html('small', {}, line);
      return html(line.startsWith('+') ? 'ins' : line.startsWith('-') ? 'del' : 'span', {}, line);
    });
  return html('pre', { class: 'lines' }, lines);
}
