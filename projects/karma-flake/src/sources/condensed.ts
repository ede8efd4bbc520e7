/**
 * The UTF-8 text that `condense` keeps of a stream, which is never held whole. It is given whole
 * lines as Latin-1, which is quicker to decode and loses no byte.
 */
export async function condensed(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  condense: (lines: string) => string,
): Promise<string> {
  const kept: Buffer[] = [];
  const keep = (lines: string): void => void kept.push(Buffer.from(condense(lines), 'latin1'));
  let rest = '';
  for await (const chunk of chunks) {
    const end = chunk.lastIndexOf('\n') + 1;
    if (end > 0) keep(rest + chunk.toString('latin1', 0, end));
    rest = (end > 0 ? '' : rest) + chunk.toString('latin1', end);
  }
  keep(rest);
  return Buffer.concat(kept).toString();
}
