import type { Node, Program } from '@babel/types';
import { once } from 'lodash';
import { holdsLine, lineOf, parseSource, walk } from './syntax';

export type Role = 'describe' | 'spec' | 'beforeEach' | 'afterEach' | 'beforeAll' | 'afterAll';

const ROLES = new Map<string, Role>([
  ...['describe', 'fdescribe', 'xdescribe'].map((name) => [name, 'describe'] as const),
  ...['it', 'fit', 'xit'].map((name) => [name, 'spec'] as const),
  ...(['beforeEach', 'afterEach', 'beforeAll', 'afterAll'] as const).map((it) => [it, it] as const),
]);

export const roleOfName = (name: string): Role | undefined => ROLES.get(name);

/** What a call declares, judged by the function's name alone. */
export function roleOfCall(node: Node): Role | undefined {
  const callee = node.type === 'CallExpression' ? node.callee : undefined;
  return callee?.type === 'Identifier' ? ROLES.get(callee.name) : undefined;
}

/** One of the user's files, parsed once. If it cannot be parsed, every answer is undefined. */
export class SpecSource {
  readonly program: Program | undefined;

  constructor(text: string) {
    this.program = parseSource(text);
  }

  /** The `it(...)` call that starts on this line, or else the one around it. Lines count from 1. */
  specAt(line: number): Node | undefined {
    const around = this.specs().filter((spec) => holdsLine(spec, line));
    return around.find((spec) => lineOf(spec) === line) ?? around[0];
  }

  lastLineOfSpec(line: number): number | undefined {
    return this.specAt(line)?.loc?.end.line;
  }

  private readonly specs = once(() => {
    const specs: Node[] = [];
    if (this.program) walk(this.program, (node) => roleOfCall(node) === 'spec' && specs.push(node));
    return specs;
  });
}
