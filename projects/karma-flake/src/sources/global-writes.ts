import { GLOBAL_OBJECTS } from '../model/globals';

const WINDOW_ALIASES = ['globalThis', 'self', 'global'];
const WATCHED = [...GLOBAL_OBJECTS, 'prototype'];
const GLOBAL = `(?:${[...WATCHED, ...WINDOW_ALIASES].join('|')})`;
const NAME = new RegExp(`\\b${GLOBAL}\\b`, 'g');
const WRITE = new RegExp(
  [
    String.raw`\b${GLOBAL}(?:\.[\w$]+|\[[^\]]+\]) = `,
    String.raw`\b(?:defineProperty|assign)\(\s*[\w.]*${GLOBAL}\b`,
    String.raw`delete ${GLOBAL}[\w.]*`,
    // It gets another name, under which anything may be done to it.
    `= ${GLOBAL};`,
  ].join('|'),
  'g',
);

/** The global objects that this code seems to write to. It errs towards naming too many. */
export function globalsWrittenIn(code: string): string[] {
  if (code.includes('__defineGetter__')) return WATCHED;
  const names = (code.match(WRITE) ?? []).flatMap((write) => write.match(NAME) ?? []);
  return [...new Set(names.map((name) => (WINDOW_ALIASES.includes(name) ? 'window' : name)))];
}
