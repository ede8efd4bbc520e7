import type { NodePath } from '@babel/traverse';
import { maxBy } from 'lodash';
import { lastNameOf } from '../../sources/syntax';
import { bare, bindingOf, children, initialValueOf, isCallTo, propertyOf } from './expressions';
import { callsAround, roleOf, type JasmineCall } from './jasmine-calls';
import { encloses, type SourceFile } from './source-file';

/** A place where a spec file gives TestBed a stub. */
export interface StubProvider {
  token: NodePath;
  value: NodePath;
  /** The `{ provide, useValue }`, if it has nothing else. */
  plain?: NodePath;
  /** TestBed lets `overrideProvider` win over `providers`, whichever comes first. */
  isOverride?: boolean;
}

const providersByFile = new WeakMap<SourceFile, StubProvider[]>();

export function providersIn(source: SourceFile): StubProvider[] {
  const providers =
    providersByFile.get(source) ?? source.paths.flatMap((path) => providerAt(path) ?? []);
  providersByFile.set(source, providers);
  return providers;
}

/** The provider that a spec gets for the token which a finding's subject starts with. */
export function providerFor(
  source: SourceFile,
  spec: JasmineCall,
  subject: string,
): (StubProvider & { label: string }) | undefined {
  const around = ({ value }: StubProvider): JasmineCall[] =>
    callsAround(value).filter((call) => roleOf(call) === 'describe' || roleOf(call) === 'spec');
  const inScope = providersIn(source).flatMap((provider) => {
    const label = labelFor(provider, subject);
    const isAround = around(provider).every(({ node }) => encloses(node, spec.node));
    return label && isAround ? [{ ...provider, label }] : [];
  });
  const overrides = inScope.filter(({ isOverride }) => isOverride);
  // Of two in one scope the later one counts.
  const candidates = (overrides.length > 0 ? overrides : inScope).reverse();
  return maxBy(candidates, (provider) => around(provider).length);
}

/** The start of the subject, if that names this provider's token. */
export function labelFor({ token }: StubProvider, subject: string): string | undefined {
  return labelsOf(token).find(
    (each) => subject.startsWith(each) && /^($|[.[( ])/.test(subject.slice(each.length)),
  );
}

function providerAt(path: NodePath): StubProvider | undefined {
  const valueIn = (provider: NodePath | undefined): NodePath | undefined =>
    propertyOf(provider, 'useValue') ?? propertyOf(provider, 'useFactory');
  if (path.isObjectExpression()) {
    const token = propertyOf(path, 'provide');
    if (!token) return undefined;
    const value = valueIn(path);
    const isPlain = path.node.properties.length === 2 && propertyOf(path, 'useValue');
    return value && { token, value, plain: isPlain ? path : undefined };
  }
  if (!isCallTo(path, 'provideClonedMock', 'overrideProvider')) return undefined;
  const [token, second] = children(path, 'arguments');
  const isOverride = lastNameOf(path.node.callee) === 'overrideProvider';
  const value = isOverride ? valueIn(second) : second;
  return token && value && { token, value, isOverride };
}

/** What a running page may call the token: its class's name, or its description. */
function labelsOf(token: NodePath): string[] {
  const { node } = bare(token);
  if (node.type === 'StringLiteral') return [node.value];
  const labels = [lastNameOf(node)];
  const binding = bindingOf(token);
  if (binding?.path.isImportSpecifier()) labels.push(lastNameOf(binding.path.node.imported));
  const made = binding && initialValueOf(binding);
  const [description] =
    made && bare(made).isNewExpression() ? children(bare(made), 'arguments') : [];
  if (description?.isStringLiteral()) labels.push(description.node.value);
  return labels.filter((label) => label !== undefined);
}
