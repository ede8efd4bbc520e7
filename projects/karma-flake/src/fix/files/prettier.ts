import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Prettier from 'prettier';
import { applyHunks, hunksBetween, linesOf, type Hunk } from './lines';

/** The new text, with its edited lines as the project's Prettier wants them. All others stay. */
export async function formatEdit(
  path: string,
  workspace: string,
  { before, after }: { before: string; after: string },
): Promise<string> {
  try {
    const prettier = createRequire(path)('prettier') as typeof Prettier;
    const ignorePath = join(workspace, '.prettierignore');
    if ((await prettier.getFileInfo(path, { ignorePath })).ignored) return after;
    const options = await prettier.resolveConfig(path, { editorconfig: true });
    const format = async (text: string): Promise<string> =>
      prettier.format(text, { ...options, filepath: path, endOfLine: 'auto' });
    const formatted = await format(after);
    if ((await format(before)) === before) return formatted;
    // With no config, it may be installed only because another package needs it.
    if (!(await prettier.resolveConfigFile(path))) return after;

    const lines = linesOf(after);
    const edited = hunksBetween(lines, linesOf(before));
    const isEdited = ({ start, end }: Hunk): boolean =>
      edited.some((each) => each.start <= start && end <= each.end);
    const partly = applyHunks(lines, hunksBetween(lines, linesOf(formatted)).filter(isEdited));
    // Half of a change in layout could be another program.
    return (await format(partly.join(''))) === formatted ? partly.join('') : after;
  } catch {
    return after;
  }
}
