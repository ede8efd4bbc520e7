// Which stories, findings and specs a view shows.
import type { PageCard, PageFinding, PageSpec } from '../page-data';
import type { View } from './address';
import { data } from './data';
import { textOf } from './rows';

export interface Matches {
  stories: PageCard[];
  untold: PageSpec[];
  findings: PageFinding[];
  specs: PageSpec[];
}

const texts = new Map<PageCard | PageSpec, string>();

/** Those that hold every word of the search, whatever their status or kind. */
export function matchesOf({ q }: View): Matches {
  const words = plain(q).split(' ').filter(Boolean);
  const isFound = (item: PageCard | PageSpec): boolean =>
    words.every((word) => searchedText(item).includes(word));
  return {
    stories: data.stories.filter(isFound),
    untold: data.untold.specs.flatMap((index) => data.specs[index] ?? []).filter(isFound),
    findings: data.findings.filter(isFound),
    specs: data.specs.filter(isFound),
  };
}

export function isShownBy(filter: string, { status, answer }: PageSpec): boolean {
  return filter === status || filter === answer;
}

function searchedText(item: PageCard | PageSpec): string {
  let text = texts.get(item);
  if (text === undefined) {
    const head =
      'title' in item
        ? [item.title, item.key, `${item.group}:${item.line}`]
        : [...item.heading, ...item.gist];
    const body = (item.rows ?? []).flatMap(([, ...parts]) => parts);
    text = plain([...head, ...body].map(textOf).join(' '));
    texts.set(item, text);
  }
  return text;
}

function plain(text: string): string {
  return text.toLowerCase().replace(/[\s›]+/g, ' ');
}
