import { hash } from 'node:crypto';
import { sortBy } from 'lodash';
import type { SpecId } from '../../model/report';
import type { DeclaredSpec } from '../../model/trial';

/** Shuffles the files, and what each file and each describe holds. A null seed changes nothing. */
export function seededOrder(specs: readonly DeclaredSpec[], seed: string | null): SpecId[] {
  const keyOf = ({ id, suites, home, titles = [] }: DeclaredSpec): string => {
    // Each suite goes by its name, so that a new spec moves no other. Its number parts namesakes.
    const places = suites.map((suite, depth) => draw([seed, home, titles.slice(0, depth)]) + suite);
    return [...places, draw([seed, id])].join(' ');
  };
  return (seed === null ? specs : sortBy(specs, keyOf)).map(({ id }) => id);
}

function draw(parts: unknown[]): string {
  return hash('sha256', JSON.stringify(parts)).slice(0, 12);
}
