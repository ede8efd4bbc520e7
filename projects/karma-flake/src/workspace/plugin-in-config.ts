import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { attempt, isError } from 'lodash';
import { acorn } from '../sources/bundle';

/** In a runner's config, or in a script that it names. Running another project's config could do harm. */
export function namesPlugin(file: string, seen = new Set<string>()): boolean {
  if (seen.has(file) || !/\.[cm]?[jt]s$/.test(file)) return false;
  seen.add(file);
  const code = attempt(() => readFileSync(file, 'utf8'));
  if (isError(code)) return false;
  const { tokenizer, tokTypes } = acorn();
  const tokens = attempt(() => [...tokenizer(code, { ecmaVersion: 'latest' })]);
  return (isError(tokens) ? [] : tokens).some(({ type, start, end }) => {
    const text = type === tokTypes.string ? code.slice(start + 1, end - 1) : '';
    if (!text.startsWith('.')) return /^(karma-)?flake(\/vitest)?$/.test(text);
    return [text, `${text}.ts`].some((path) => {
      const named = attempt(() => createRequire(file).resolve(path));
      return !isError(named) && namesPlugin(named, seen);
    });
  });
}
