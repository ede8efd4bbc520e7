import type { NodePath } from '@babel/traverse';
import type { CallExpression } from '@babel/types';
import type { Finding, Location } from '../../model/report';
import { holdsLine, lastNameOf } from '../../sources/syntax';
import {
  describesAround,
  hasAssertion,
  hooksOf,
  roleOf,
  runTimesOf,
  stepsOf,
  type JasmineCall,
} from '../source/jasmine-calls';
import { encloses, type SourceFile } from '../source/source-file';
import { addAfterSetUp, addBeforeHooks, type Edit, type EditKind, type TextChange } from './edit';

/** A finding, and its place in the file of the spec that is behind it. */
export class LeakInFile {
  /** The line that did it, if that is in this file. */
  readonly site: Location | undefined;
  /** The line of this file that did it or led to it. */
  readonly call: Location | undefined;
  /** Where a hook that cleans up belongs, and which one matches the set-up. */
  readonly describe: JasmineCall | undefined;
  readonly afterHook: 'afterEach' | 'afterAll';
  /** The spec, and the others of its file that do the same. */
  private readonly writers: NodePath[];

  /** `others` are this file's other specs with the same finding. */
  constructor(
    readonly finding: Finding,
    readonly source: SourceFile,
    readonly spec: JasmineCall,
    others: readonly NodePath[] = [],
  ) {
    const here = (place?: Location): Location | undefined =>
      place?.file === source.file && place.line ? place : undefined;
    this.site = here(finding.site);
    this.call = this.site ?? here(finding.calledFrom);
    const steps = stepsOf(spec);
    const code = this.call && source.nodeAt(this.call, (path) => path.isExpression());
    const step = (code ? runTimesOf(code) : []).find(
      ({ call }) => call && steps.includes(call),
    )?.call;
    const isOnce = step ? /All$/.test(roleOf(step) ?? '') : finding.suite !== undefined;
    this.writers = [...others, ...this.lookAlikes()];
    const around = describesAround(step ?? spec);
    this.afterHook = isOnce ? 'afterAll' : 'afterEach';
    this.describe = isOnce
      ? (around.find((each) => step || hasName(each, finding.suite)) ??
        around.find((each) => hooksOf(each, 'beforeAll').length > 0))
      : (around.find((each) => this.writers.every(({ node }) => encloses(each.node, node))) ??
        around[0]);
  }

  /** The wanted code at the site. With no site, the first that the spec or its hooks run. */
  find(isWanted: (path: NodePath) => boolean): NodePath | undefined {
    const { source, site, spec, finding } = this;
    if (finding.site) return site && source.nodeAt(site, isWanted);
    const steps = stepsOf(spec);
    return source.paths.find(
      (path) => isWanted(path) && runTimesOf(path).some(({ call }) => call && steps.includes(call)),
    );
  }

  /** The outermost call in the statement that did it or led to it. */
  get guiltyCall(): NodePath<CallExpression> | undefined {
    const { source, call } = this;
    const inner = call && source.nodeAt(call, (path) => path.isCallExpression() && !roleOf(path));
    const statement = inner?.getStatementParent();
    return inner
      ?.getAncestry()
      .findLast(
        (each): each is NodePath<CallExpression> =>
          each.isCallExpression() &&
          each.getStatementParent() === statement &&
          !roleOf(each) &&
          !hasAssertion(each),
      );
  }

  /** The same, with its hook in this describe. */
  in(describe: JasmineCall | undefined): LeakInFile {
    return Object.assign(Object.create(this) as LeakInFile, { describe });
  }

  /** The same, for a finding whose line has only now been found. */
  at({ node }: NodePath): LeakInFile {
    if (this.site && holdsLine(node, this.site.line ?? 0)) return this;
    const { line, column = 0 } = node.loc?.start ?? {};
    const site = { file: this.source.file, line, column: column + 1 };
    return new LeakInFile({ ...this.finding, site }, this.source, this.spec, this.writers);
  }

  /** An edit that runs these statements in the matching hook. `before` is declared above it. */
  cleanUp(
    statements: readonly string[],
    { before = [], changes = [], kind = 'clean-up', hint = '' }: CleanUpExtras = {},
  ): Edit[] {
    const { source, describe, afterHook } = this;
    if (!describe) return [];
    const hook = source.hook(
      afterHook,
      statements.map((code) => source.statement(code)),
    );
    const code = [...before, hook].join('\n');
    return [
      {
        kind,
        source,
        advice: hookInWords(afterHook, statements) + hint,
        changes: [...changes, addAfterSetUp(describe, code)],
        reach: [describe.node],
      },
    ];
  }

  /** Calls elsewhere in the file with the same name and the same first argument. */
  private lookAlikes(): NodePath[] {
    const { guiltyCall, source } = this;
    const keyOf = ({ node }: NodePath<CallExpression>): string =>
      String([
        lastNameOf(node.callee),
        node.arguments.slice(0, 1).map((each) => source.textOf(each)),
      ]);
    if (!guiltyCall?.node.arguments.length) return [];
    const top = describesAround(guiltyCall).at(-1);
    return source.calls.filter(
      (each) =>
        each.isCallExpression() &&
        keyOf(each) === keyOf(guiltyCall) &&
        describesAround(each).at(-1) === top,
    );
  }
}

/** A leak that is cleaned up before its victim, since too many specs cause it. */
export class LeakAtVictim extends LeakInFile {
  constructor(finding: Finding, { source, spec }: LocatedSpec) {
    super({ ...finding, site: undefined, calledFrom: undefined, suite: undefined }, source, spec);
  }

  override cleanUp(statements: readonly string[], extras: CleanUpExtras = {}): Edit[] {
    const { source, spec } = this;
    const { before, changes = [], hint = '' } = extras;
    const describe = describesAround(spec).at(-1);
    if (!describe || before || changes.some(({ type }) => type !== 'import')) return [];
    const hook = source.hook(
      'beforeEach',
      statements.map((code) => source.statement(code)),
    );
    const advice = `${hookInWords('beforeEach', statements)} before the victim${hint}`;
    return [
      {
        kind: 'clean-up',
        source,
        advice,
        changes: [...changes, addBeforeHooks(describe, hook)],
        reach: [describe.node],
      },
    ];
  }
}

/** A spec, and the file that declares it. */
export interface LocatedSpec {
  source: SourceFile;
  spec: JasmineCall;
}

function hookInWords(name: string, statements: readonly string[]): string {
  const body = statements.length === 1 ? statements[0] : `{ ${statements.join('; ')}; }`;
  return `${name}(() => ${body?.replace(/\s*\n\s*/g, ' ')})`;
}

interface CleanUpExtras {
  before?: string[];
  changes?: TextChange[];
  kind?: EditKind;
  /** Ends the advice. */
  hint?: string;
}

function hasName({ node }: JasmineCall, fullName = ''): boolean {
  const [title] = node.arguments;
  return title?.type === 'StringLiteral' && fullName.endsWith(title.value);
}
