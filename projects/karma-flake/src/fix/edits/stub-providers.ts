// Cures at the provider, for a stub that specs get only through TestBed.
import type { Binding, NodePath } from '@babel/traverse';
import { bare, bindingOf, variablesIn } from '../source/expressions';
import { isTestHelper } from '../source/holders';
import { usesOf } from '../source/jasmine-calls';
import { labelFor, providersIn, type StubProvider } from '../source/providers';
import { endOf, startOf, type SourceFile, type SourceReader } from '../source/source-file';
import { HELPERS, importHint, insertAt, replace, type Edit } from './edit';
import { filesImportedBy } from './imports';
import type { LeakInFile } from './leak-in-file';

/** For a mock that the file only hands to TestBed. A spec that names it would miss the clone. */
export function cloneProvider(source: SourceFile, [mock, ...others]: Binding[]): Edit | undefined {
  if (!mock || others.length > 0) return undefined;
  const providers = providersIn(source).filter(
    ({ value, plain }) => plain && bindingOf(value) === mock,
  );
  if (providers.length === 0 || providers.length < usesOf(mock).length) return undefined;
  return { ...cloning(source, providers), names: [mock.identifier.name] };
}

/** For a stub that no variable of the spec's file holds. Its provider may stand in a test helper. */
export function renewStub({ source, finding }: LeakInFile, read: SourceReader): Edit[] {
  if (finding.kind !== 'mutation' && finding.kind !== 'spy') return [];
  const helpers = filesImportedBy(source, read, isTestHelper);
  const declaring =
    finding.variable &&
    isTestHelper(finding.variable.declared.file) &&
    read(finding.variable.declared.file);
  return [...new Set([source, ...helpers, ...(declaring ? [declaring] : [])])].flatMap((file) =>
    providersIn(file)
      .filter(
        (provider) =>
          provider.plain && labelFor(provider, finding.subject ?? '') && isOnlyProvided(provider),
      )
      .map((provider) => {
        const edit = isSelfContained(provider)
          ? asFactory(file, provider)
          : cloning(file, [provider]);
        return file === source ? edit : { ...edit, usedBy: source.file };
      }),
  );
}

/** Code that names the stub elsewhere would go on reading the original. */
function isOnlyProvided({ value }: StubProvider): boolean {
  const variable = bindingOf(value);
  return !variable || usesOf(variable).length === 1;
}

/** A literal that is whole anew each time it is evaluated. */
function isSelfContained({ value }: StubProvider): boolean {
  return (
    bare(value).isObjectExpression() && variablesIn(value).every(({ kind }) => kind === 'module')
  );
}

function asFactory(source: SourceFile, { token, value }: StubProvider): Edit {
  const key = (value.parentPath as NodePath).get('key') as NodePath;
  return {
    kind: 'clone',
    source,
    advice: `provide ${source.codeOf(token.node)} with useFactory, so that each spec gets a new stub`,
    changes: [
      replace(key.node, 'useFactory'),
      insertAt(startOf(value.node), '() => ('),
      insertAt(endOf(value.node), ')'),
    ],
    reach: [source.program.node],
  };
}

function cloning(source: SourceFile, providers: StubProvider[]): Edit {
  const calls = providers.map(
    ({ token, value }) =>
      `provideClonedMock(${source.codeOf(token.node)}, ${source.codeOf(value.node)})`,
  );
  return {
    kind: 'clone',
    source,
    advice: `${calls[0]?.replace(/\s+/g, ' ')}${importHint(source, 'provideClonedMock')}`,
    changes: [
      ...providers.map(({ plain }, at) => replace((plain as NodePath).node, calls[at] ?? '')),
      { type: 'import', name: 'provideClonedMock', from: HELPERS },
    ],
    reach: [source.program.node],
  };
}
