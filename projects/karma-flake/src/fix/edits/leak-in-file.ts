import type { NodePath } from '@babel/traverse';
import type { Finding, Location } from '../../model/report';
import { holdsLine } from '../../sources/syntax';
import {
  describesAround,
  hooksOf,
  runTimesOf,
  roleOf,
  stepsOf,
  type JasmineCall,
} from '../source/jasmine-calls';
import { encloses, type SourceFile } from '../source/source-file';
import { addAfterSetUp, type Edit, type EditKind, type TextChange } from './edit';

/** A finding, and its place in the file of the spec that is behind it. */
export class LeakInFile {
  /** The line that did it, if that is in this file. */
  readonly site: Location | undefined;
  /** The line of this file that did it or led to it. */
  readonly call: Location | undefined;
  /** Where a hook that cleans up belongs, and which one matches the set-up. */
  readonly describe: JasmineCall | undefined;
  readonly afterHook: 'afterEach' | 'afterAll';

  /** `others` are this file's other specs with the same finding. */
  constructor(
    readonly finding: Finding,
    readonly source: SourceFile,
    readonly spec: JasmineCall,
    others: readonly JasmineCall[] = [],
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
    const around = describesAround(step ?? spec);
    this.afterHook = isOnce ? 'afterAll' : 'afterEach';
    this.describe = isOnce
      ? (around.find((each) => step || hasName(each, finding.suite)) ??
        around.find((each) => hooksOf(each, 'beforeAll').length > 0))
      : (around.find((each) => others.every(({ node }) => encloses(each.node, node))) ?? around[0]);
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

  /** The same, for a finding whose line has only now been found. */
  at({ node }: NodePath): LeakInFile {
    if (this.site && holdsLine(node, this.site.line ?? 0)) return this;
    const { line, column = 0 } = node.loc?.start ?? {};
    const site = { file: this.source.file, line, column: column + 1 };
    return new LeakInFile({ ...this.finding, site }, this.source, this.spec);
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
    const body = statements.length === 1 ? statements[0] : `{ ${statements.join('; ')}; }`;
    return [
      {
        kind,
        source,
        advice: `${afterHook}(() => ${body})${hint}`,
        changes: [...changes, addAfterSetUp(describe, code)],
        reach: [describe.node],
      },
    ];
  }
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
