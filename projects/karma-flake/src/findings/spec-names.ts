// Which spec a user means by an id, a name or a part of one.
import { compact, escapeRegExp } from 'lodash';
import { FlakeError } from '../model/flake-error';
import { listed } from '../model/quote';
import type { Report, SpecId, SpecInfo } from '../model/report';
import { count, place, printable, shortList, specTitle } from '../model/text';

const MAX_CANDIDATES = 11;

/** A name pasted from a terminal or a web page may differ in spacing and in Unicode form. */
function comparable(name: string): string {
  return name
    .normalize()
    .replace(/[\s›]+/g, ' ')
    .trim();
}

/** The same for every way to type a name. A few different names share it too. */
export function roughly(name: string): string {
  return comparable(name.replaceAll('>', ' '));
}

/** A typed `>` stands for `›` only if no spec has that very name, and only between two titles. */
export function withWholeName<T>(
  typed: string,
  items: readonly T[],
  namesOf: (item: T) => SpecInfo[],
): T[] {
  const wanted = comparable(typed);
  const exact = items.filter((item) =>
    namesOf(item).some(({ name }) => comparable(name) === wanted),
  );
  if (exact.length > 0) return exact;
  const fits = ({ name, titles }: SpecInfo): boolean => {
    if (roughly(name) !== roughly(typed)) return false;
    const pattern = titles && compact(titles.map(comparable)).map(escapeRegExp).join('(?: ?> ?| )');
    return pattern === undefined || new RegExp(`^${pattern}$`).test(wanted);
  };
  return items.filter((item) => namesOf(item).some(fits));
}

/** Whether the text is a part of the spec's name, as Karma prints it or as karma-flake does. */
export function hasInName(typed: string, spec: SpecInfo | undefined): boolean {
  return spec !== undefined && [spec.name, specTitle(spec)].some((name) => name.includes(typed));
}

/**
 * The items with this whole name, or else with the text in their name, or else with it in another
 * case or spacing. At each step the `preferred` ones go first.
 */
export function findByName<T>(
  typed: string,
  items: readonly T[],
  namesOf: (item: T) => SpecInfo[],
  preferred: readonly T[] = [],
): T[] {
  const part = roughly(typed).toLowerCase();
  if (part === '') return [];
  const having = (fits: (spec: SpecInfo) => boolean) => (some: readonly T[]) =>
    some.filter((item) => namesOf(item).some(fits));
  const steps = [
    (some: readonly T[]) => withWholeName(typed, some, namesOf),
    having((spec) => hasInName(typed, spec)),
    having(({ name }) => roughly(name).toLowerCase().includes(part)),
  ];
  return steps.flatMap((step) => [step(preferred), step(items)]).find(({ length }) => length) ?? [];
}

/** The one spec that the text stands for. `source` names the report in an error. */
export function findSpec(
  typed: string,
  specs: Report['specs'],
  source: string,
  preferred?: SpecId[],
): SpecId {
  if (Object.hasOwn(specs, typed)) return typed;
  const found = findByName(typed, Object.keys(specs), (id) => compact([specs[id]]), preferred);
  if (found.length > 1) {
    const lines = found.map(
      (id) => `${id}  ${specTitle(specs[id] as SpecInfo)}   ${place(specs[id] ?? {})}`,
    );
    throw ambiguousName(typed, lines, 'an id');
  }
  if (found[0] !== undefined) return found[0];
  throw new FlakeError(
    `No spec in ${source} matches "${printable(typed)}". Give a part of its name, or run its tests first.`,
  );
}

export function ambiguousName(typed: string, candidates: string[], otherWay: string): FlakeError {
  return new FlakeError(
    `"${printable(typed)}" fits ${count(candidates.length, 'spec')}. ` +
      `Give more of the name, or ${otherWay}:${listed(shortList(candidates, MAX_CANDIDATES))}`,
  );
}
