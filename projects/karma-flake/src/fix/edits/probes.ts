// Code that only the checked copy of a file gets. It shows the page what an edit has changed.
import type { NodePath } from '@babel/traverse';
import { PAGE_HOOKS } from '../../model/page-hooks';
import {
  bare,
  bindingOf,
  children,
  findAll,
  initialValueOf,
  isCallTo,
} from '../source/expressions';
import { isShared, type JasmineCall } from '../source/jasmine-calls';
import { startOf, type SourceFile } from '../source/source-file';
import { addBeforeHooks, type TextChange } from './edit';

export interface ProbedAssertion {
  number: number;
  /** From `expect(` to the end of its matcher. */
  whole: NodePath;
  /** What `expect` is given. */
  actual: NodePath;
}

/** For variables that each spec gets anew. `originals` names what some of them are clones of. */
export function followVariables(
  describe: JasmineCall,
  source: SourceFile,
  names: readonly string[],
  originals: Record<string, string>,
): TextChange {
  const calls = names.map((name) =>
    probe(`follow(${source.quoted(name)}, () => ${name}, ${originals[name]})`),
  );
  return addBeforeHooks(describe, calls.join('\n'));
}

/** Notes what each of the spec's assertions would be given before the spec has done anything. */
export function noteStartOf(spec: JasmineCall, source: SourceFile): TextChange[] {
  return probedAssertionsOf(spec).map(({ number, actual }) => ({
    type: 'add',
    into: spec,
    code: probe(`noteAtStart(${number}, () => (${source.codeOf(actual.node)}))`),
  }));
}

export function probedAssertionsOf(spec: JasmineCall): ProbedAssertion[] {
  return findAll(spec, (path) => isCallTo(path, 'expect')).flatMap((call) => {
    const [given] = children(call, 'arguments');
    const variable = bindingOf(given);
    const actual = (variable && !isShared(variable) && initialValueOf(variable)) || given;
    if (!actual || findAll(actual, (each) => each.isAwaitExpression()).length > 0) return [];
    const whole = call.find(({ key }) => key !== 'object' && key !== 'callee') ?? call;
    return { number: startOf(call.node), whole, actual: bare(actual) };
  });
}

/** It may name what is not declared there, which the page takes for a value that is not there yet. */
function probe(call: string): string {
  return `// @ts-ignore\n;${PAGE_HOOKS}.${call.replace(/\n\s*/g, '\n// @ts-ignore\n')};`;
}
