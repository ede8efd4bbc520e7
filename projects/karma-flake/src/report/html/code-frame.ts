import { readFileSync, realpathSync } from 'node:fs';
import { isAbsolute, relative, resolve } from 'node:path';
import { codeFrameColumns } from '@babel/code-frame';
import { memoize, truncate } from 'lodash';
import type { Location } from '../../model/report';
import { maskSecrets } from '../../model/secrets';

/** Shows the lines around a place. Only the project's scripts are read: the page gets uploaded. */
export function codeFramer(root: string): (at: Location) => string | undefined {
  const read = memoize((file: string): string[] | undefined => {
    try {
      const path = realpathSync(resolve(root, file));
      const inside = relative(realpathSync(root), path);
      if (inside.startsWith('..') || isAbsolute(inside) || !/\.[cm]?[jt]sx?$/.test(path)) return;
      const lines = readFileSync(path, 'utf8').split(/\r?\n/);
      return lines.map((line) => truncate(maskSecrets(line), { length: 200, omission: '…' }));
    } catch {
      // The report is being read away from its sources.
      return undefined;
    }
  });
  return ({ file, line }) => {
    const lines = read(file);
    if (!lines || line === undefined || line < 1 || line > lines.length) return undefined;
    return codeFrameColumns(
      lines.join('\n'),
      { start: { line } },
      { linesAbove: 2, linesBelow: 3 },
    );
  };
}
