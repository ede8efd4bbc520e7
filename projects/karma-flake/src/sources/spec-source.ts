import type { Node } from '@babel/types';
import { maxBy } from 'lodash';
import { dottedNameOf, lastNameOf, parseSource, walk, withoutTypes } from './syntax';

const SPEC_FUNCTIONS = new Set(['it', 'fit', 'xit']);
const SUITE_FUNCTIONS = new Set(['describe', 'fdescribe', 'xdescribe']);

interface Provider {
  token: Node;
  /** Unset if the value is no variable. Such a provider still hides those further out. */
  stubName: string | undefined;
  /** TestBed lets `overrideProvider` win over `providers`, whichever comes first. */
  isOverride: boolean;
}

/** What a user's spec file says. If it cannot be parsed, every answer is undefined. */
export class SpecSource {
  /** By a spec's first line. */
  private readonly lastLines = new Map<number, number>();
  /** `scopes` are the `describe` and `it` calls around the provider, outermost first. */
  private readonly providers: (Provider & { scopes: Node[] })[] = [];
  /** By variable: the name that it is imported by, or its InjectionToken's description. */
  private readonly otherNames: [variable: string, name: string][] = [];

  constructor(text: string) {
    const program = parseSource(text);
    if (program) walk(program, (node, ancestors) => this.read(node, ancestors));
  }

  /** The last line of the `it(...)` call that starts on this line. Lines count from 1. */
  lastLineOfSpec(line: number): number | undefined {
    return this.lastLines.get(line);
  }

  /**
   * The variable that the spec on this line gets for a token. The token is given by the name of its
   * class or variable, or by its description.
   */
  stubNameOf(token: string, specLine: number): string | undefined {
    const inScope = this.providers.filter(
      (provider) =>
        provider.scopes.every((scope) => holdsLine(scope, specLine)) &&
        this.namesOf(provider.token).includes(token),
    );
    const overrides = inScope.filter(({ isOverride }) => isOverride);
    const candidates = overrides.length > 0 ? overrides : inScope;
    // Of two in one scope the later one counts.
    return maxBy(candidates.reverse(), ({ scopes }) => scopes.length)?.stubName;
  }

  private read(node: Node, ancestors: readonly Node[]): void {
    if (isCallOf(node, SPEC_FUNCTIONS) && node.loc) {
      this.lastLines.set(node.loc.start.line, node.loc.end.line);
    } else if (node.type === 'ImportSpecifier') {
      this.otherNames.push([node.local.name, keyOf(node.imported) ?? '']);
    } else if (node.type === 'VariableDeclarator' && node.id.type === 'Identifier' && node.init) {
      const description = descriptionOf(withoutTypes(node.init));
      if (description !== undefined) this.otherNames.push([node.id.name, description]);
    }
    const provider = providerOf(node);
    if (!provider) return;
    const scopes = ancestors.filter(
      (each) => isCallOf(each, SUITE_FUNCTIONS) || isCallOf(each, SPEC_FUNCTIONS),
    );
    this.providers.push({ ...provider, scopes });
  }

  private namesOf(token: Node): (string | undefined)[] {
    const name = stringOf(withoutTypes(token)) ?? lastNameOf(token);
    const others = this.otherNames.filter(([variable]) => variable === name);
    return [name, ...others.map(([, other]) => other)];
  }
}

function isCallOf(node: Node, names: ReadonlySet<string>): boolean {
  return node.type === 'CallExpression' && names.has(dottedNameOf(node.callee) ?? '');
}

function holdsLine({ loc }: Node, line: number): boolean {
  return !!loc && loc.start.line <= line && line <= loc.end.line;
}

function stringOf(node: Node | undefined): string | undefined {
  if (node?.type === 'StringLiteral') return node.value;
  const isPlainTemplate = node?.type === 'TemplateLiteral' && node.expressions.length === 0;
  return isPlainTemplate ? node.quasis[0]?.value.cooked : undefined;
}

function keyOf(node: Node): string | undefined {
  return stringOf(node) ?? dottedNameOf(node);
}

function descriptionOf(node: Node): string | undefined {
  const isToken = node.type === 'NewExpression' && lastNameOf(node.callee) === 'InjectionToken';
  return isToken ? stringOf(node.arguments[0]) : undefined;
}

function providerOf(node: Node): Provider | undefined {
  if (node.type === 'ObjectExpression') {
    const token = propertyOf(node, 'provide');
    return token && { token, stubName: stubNameIn(node), isOverride: false };
  }
  if (node.type !== 'CallExpression') return undefined;
  const [token, value] = node.arguments;
  if (!token || !value) return undefined;
  switch (lastNameOf(node.callee)) {
    case 'overrideProvider':
      return { token, stubName: stubNameIn(withoutTypes(value)), isOverride: true };
    case 'provideClonedMock':
      return { token, stubName: dottedNameOf(value), isOverride: false };
    default:
      return undefined;
  }
}

function stubNameIn(provider: Node): string | undefined {
  return dottedNameOf(
    propertyOf(provider, 'useValue') ?? onlyResultOf(propertyOf(provider, 'useFactory')),
  );
}

/** The value of an object literal's property, or its method of that name. */
function propertyOf(object: Node, name: string): Node | undefined {
  const found = (object.type === 'ObjectExpression' ? object.properties : []).findLast(
    (each) => each.type !== 'SpreadElement' && !each.computed && keyOf(each.key) === name,
  );
  return found?.type === 'ObjectProperty' ? found.value : found;
}

/** What a function returns, if it takes no argument and does nothing else. */
function onlyResultOf(factory: Node | undefined): Node | undefined {
  const isFunction =
    factory?.type === 'ArrowFunctionExpression' ||
    factory?.type === 'FunctionExpression' ||
    factory?.type === 'ObjectMethod';
  if (!isFunction || factory.params.length > 0) return undefined;
  if (factory.body.type !== 'BlockStatement') return factory.body;
  const [first] = factory.body.body;
  return first?.type === 'ReturnStatement' ? (first.argument ?? undefined) : undefined;
}
