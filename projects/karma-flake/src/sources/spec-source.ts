import type { Node, Program } from '@babel/types';
import { once } from 'lodash';
import { holdsLine, lastNameOf, lineOf, parseSource, walk } from './syntax';

export type Role = 'describe' | 'spec' | 'beforeEach' | 'afterEach' | 'beforeAll' | 'afterAll';

const ROLES = new Map<string, Role>([
  ...['describe', 'fdescribe', 'xdescribe'].map((name) => [name, 'describe'] as const),
  ...['it', 'fit', 'xit', 'test'].map((name) => [name, 'spec'] as const),
  ...(['beforeEach', 'afterEach', 'beforeAll', 'afterAll'] as const).map((it) => [it, it] as const),
]);

export const roleOfName = (name: string): Role | undefined => ROLES.get(name);

/** As in `it.only(…)`, and in `it.each(table)(…)`. */
const MODIFIERS = ['only', 'skip', 'todo', 'fails', 'concurrent', 'sequential', 'shuffle'];
const CALLED_MODIFIERS = ['each', 'for', 'skipIf', 'runIf'];

/** What a call declares, judged by the function's name alone. */
export function roleOfCall(node: Node): Role | undefined {
  return node.type === 'CallExpression' ? roleOfCallee(node.callee) : undefined;
}

function roleOfCallee(callee: Node): Role | undefined {
  if (callee.type === 'Identifier') return ROLES.get(callee.name);
  const called =
    callee.type === 'CallExpression'
      ? callee.callee
      : callee.type === 'TaggedTemplateExpression' && callee.tag;
  const member = called || callee;
  const isModified =
    member.type === 'MemberExpression' &&
    (called ? CALLED_MODIFIERS : MODIFIERS).includes(lastNameOf(member) ?? '');
  return isModified ? roleOfCallee(member.object) : undefined;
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
