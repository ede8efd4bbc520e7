import { escapeRegExp } from 'lodash';

// Blocks are read from indentation. Where that misleads, the answers err towards "no".

/** What follows a stub's path in a line that resets it, by the end of the finding's subject. */
const RESETS: [suffix: string, reset: string][] = [
  [' (calls)', String.raw`\.calls\.reset\(`],
  [' (strategy)', String.raw`\.and\.\w+\(`],
  ['.value', String.raw`(\.next\(|\.value = )`],
  ['()', String.raw`\.set\(`],
  ['', String.raw`( = |\.length = 0|\.clear\(\))`],
];

const indentOf = (line: string | undefined): number => line?.search(/\S/) ?? -1;

/** The last of the lines that are indented deeper than line `first`. Lines count from 1. */
export function lastLineOfBlock(lines: readonly string[], first: number): number {
  const head = indentOf(lines[first - 1]);
  const end = lines.findIndex(
    (line, index) => index >= first && indentOf(line) >= 0 && indentOf(line) <= head,
  );
  return end < 0 ? first : end;
}

/**
 * Whether a `beforeEach` of the spec on this line resets the path in so many words, as in
 * `stub.user.isAdmin = false`. That saves the trial which would show the same.
 */
export function setUpResets(lines: readonly string[], specLine: number, path: string): boolean {
  const [suffix, reset] = RESETS.find(([end]) => path.endsWith(end)) as [string, string];
  const statement = new RegExp(
    `^\\s*${escapeRegExp(path.slice(0, path.length - suffix.length))}${reset}`,
  );
  return lines.some((line, index) => {
    if (!/^\s*beforeEach\(/.test(line)) return false;
    const suite =
      lines.findLastIndex(
        (above, at) => at < index && indentOf(above) >= 0 && indentOf(above) < indentOf(line),
      ) + 1;
    const runsBeforeSpec =
      suite > 0 && suite < specLine && specLine <= lastLineOfBlock(lines, suite);
    const body = lines.slice(index + 1, lastLineOfBlock(lines, index + 1));
    // Anything deeper than the hook's own statements is in a condition or a callback.
    return (
      runsBeforeSpec &&
      body.some((each) => indentOf(each) === indentOf(body[0]) && statement.test(each))
    );
  });
}
