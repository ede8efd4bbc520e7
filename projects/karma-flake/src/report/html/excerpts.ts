import { readFileSync, realpathSync } from 'node:fs';
import { isAbsolute, relative, resolve } from 'node:path';
import { highlight } from '@babel/code-frame';
import { memoize, truncate } from 'lodash';
import type { Location } from '../../model/report';
import { maskSecrets } from '../../model/secrets';
import { place, printable } from '../../model/text';
import type { Excerpt, PagePart, Token } from './page-data';

declare module '@babel/code-frame' {
  /** Colours code for a terminal. The package's types leave it out. */
  export function highlight(code: string): string;
}

/** A marked line stands in the middle. An unmarked one is the start of a spec or a describe. */
const LINES = { marked: { above: 2, below: 2 }, unmarked: { above: 0, below: 7 } };
const MAX_LINE = 200;

/** By the terminal colours that `highlight` gives them. */
const TOKEN_KINDS: Record<string, Exclude<Token, string>[0]> = {
  '32': 'string',
  '35': 'number',
  '36': 'keyword',
  '90': 'comment',
};

/** Collects the lines that the page quotes. Only the project's scripts are read: it gets uploaded. */
export class Excerpts {
  readonly byKey: Record<string, Excerpt> = {};

  constructor(
    private readonly root: string,
    private readonly mayHaveChanged?: (file: string) => boolean,
  ) {}

  /** Undefined if the line cannot be read. */
  quote(at: Partial<Location>, isMarked: boolean = true): PagePart | undefined {
    const { file, line } = at;
    const lines = file === undefined ? undefined : this.read(file);
    if (!lines || line === undefined || line < 1 || line > lines.length) return undefined;
    const key = `${place(at)}${isMarked ? '' : ' on'}`;
    this.byKey[key] ??= {
      ...excerptOf(lines, line, isMarked),
      isOld: this.mayHaveChanged?.(file ?? '') || undefined,
    };
    return { type: 'excerpt', key };
  }

  private readonly read = memoize((file: string): string[] | undefined => {
    try {
      const path = realpathSync(resolve(this.root, file));
      const inside = relative(realpathSync(this.root), path);
      if (inside.startsWith('..') || isAbsolute(inside) || !/\.[cm]?[jt]sx?$/.test(path)) return;
      return readFileSync(path, 'utf8').trimEnd().split(/\r?\n/);
    } catch {
      // The report is being read away from its sources.
      return undefined;
    }
  });
}

function excerptOf(lines: readonly string[], line: number, isMarked: boolean): Excerpt {
  const { above, below } = isMarked ? LINES.marked : LINES.unmarked;
  const firstLine = Math.max(1, line - above);
  const shown = lines
    .slice(firstLine - 1, line + below)
    .map((text) => printable(maskSecrets(text).replaceAll('\t', '  ')))
    .map((text) => truncate(text, { length: MAX_LINE, omission: '…' }));
  return {
    firstLine,
    marked: isMarked ? line : undefined,
    lines: highlight(shown.join('\n')).split('\n').map(tokensOf),
  };
}

function tokensOf(coloured: string): Token[] {
  const [start = '', ...pieces] = coloured.split('\u001b[');
  const tokens: Token[] = [start];
  for (const piece of pieces) {
    const end = piece.indexOf('m');
    const [kind, text] = [TOKEN_KINDS[piece.slice(0, end)], piece.slice(end + 1)];
    if (kind) tokens.push([kind, text], '');
    else tokens.push(`${tokens.pop() as string}${text}`);
  }
  return tokens;
}
