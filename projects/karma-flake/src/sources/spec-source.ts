import { dottedNameOf, parseSource, walk } from './syntax';

const SPEC_FUNCTIONS = new Set(['it', 'fit', 'xit']);

/** What a user's spec file says. If it cannot be parsed, every answer is undefined. */
export class SpecSource {
  /** By a spec's first line. */
  private readonly lastLines = new Map<number, number>();

  constructor(text: string) {
    const program = parseSource(text);
    if (!program) return;
    walk(program, (node) => {
      const name = node.type === 'CallExpression' ? dottedNameOf(node.callee) : undefined;
      if (node.loc && SPEC_FUNCTIONS.has(name ?? '')) {
        this.lastLines.set(node.loc.start.line, node.loc.end.line);
      }
    });
  }

  /** The last line of the `it(...)` call that starts on this line. Lines count from 1. */
  lastLineOfSpec(line: number): number | undefined {
    return this.lastLines.get(line);
  }
}
