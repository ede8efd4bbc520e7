/** The script and line of one line of a stack, as Chromium and Firefox write it. */
export function parseFrame(text: string): { path: string; line: number } | undefined {
  const [, path, line] = /\/\/[^/]+(\/[^\s?]+?)(?:\?\S*?)?:(\d+):\d+\)?$/.exec(text) ?? [];
  return path === undefined ? undefined : { path, line: Number(line) };
}
