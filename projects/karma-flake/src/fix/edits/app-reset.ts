// For state that is private to a module of the app: a reset to add there, and a hook that calls it.
import type { NodePath } from '@babel/traverse';
import { camelCase } from 'lodash';
import { place } from '../../model/text';
import { bindingOf, child, initialValueOf, keyOf } from '../source/expressions';
import { isTestHelper } from '../source/holders';
import { endOf, startOf, type SourceFile, type SourceReader } from '../source/source-file';
import { insertAt, type Edit, type TextChange } from './edit';
import { importOfName } from './imports';
import type { LeakInFile } from './leak-in-file';

interface Reset {
  /** The name to import, and the call. */
  root: string;
  call: string;
  changes: TextChange[];
}

/** Both edits, or none. A test helper is no part of the app, so its edit is applied like any other. */
export function addReset(leak: LeakInFile, read: SourceReader): Edit[] {
  const { variable } = leak.finding;
  const module = variable?.scope === 'module' ? read(variable.declared.file) : undefined;
  if (!variable || !module || module === leak.source) return [];
  const { name, declared } = variable;
  const reset = forStaticField(module, leak) ?? forVariable(module, name);
  const imports = reset && importOfName(reset.root, module, leak.source);
  if (!reset || !imports) return [];
  const advice = `add ${reset.call} for \`${name}\` at ${place(declared)}, and call it in an ${leak.afterHook}`;
  const added: Edit = {
    kind: 'clean-up',
    source: module,
    advice,
    changes: reset.changes,
    reach: [module.program.node],
    usedBy: leak.source.file,
  };
  const hooks = leak.cleanUp([reset.call], { changes: imports });
  const isForApp = !isTestHelper(module.file);
  return hooks.length > 0 ? [added, ...hooks].map((edit) => ({ ...edit, advice, isForApp })) : [];
}

function forVariable(module: SourceFile, name: string): Reset | undefined {
  const variable = module.program.scope.getOwnBinding(name);
  const statement = variable?.path.parentPath;
  if (!variable || !statement?.isVariableDeclaration() || !bindingOf(child(variable.path, 'id')))
    return undefined;
  const root = module.newName(camelCase(`reset ${name}`), variable);
  const head = `${module.isModule ? 'export ' : ''}function ${root}()${module.isTyped ? ': void' : ''}`;
  const start = startOf(statement.node);
  const toLet: TextChange = { type: 'replace', start, end: start + 'const'.length, code: 'let' };
  const added = after(
    statement,
    module,
    module.block(head, [assignment(name, initialValueOf(variable), module)]),
  );
  return { root, call: `${root}()`, changes: variable.kind === 'const' ? [toLet, added] : [added] };
}

function forStaticField(
  module: SourceFile,
  { finding: { subject = '', variable } }: LeakInFile,
): Reset | undefined {
  const root = variable?.name ?? '';
  const owner = module.program.scope.getOwnBinding(root)?.path;
  const fields = owner?.isClassDeclaration() ? owner.get('body').get('body') : [];
  const field = fields.find(
    (each) =>
      each.isClassProperty({ static: true }) &&
      !each.node.readonly &&
      `${subject}.`.startsWith(`${root}.${keyOf(each)}.`),
  );
  if (!field?.isClassProperty()) return undefined;
  const method = module.newName(camelCase(`reset ${keyOf(field)}`), field.node);
  const body = assignment(
    `${root}.${keyOf(field)}`,
    field.node.value ? child(field, 'value') : undefined,
    module,
  );
  const code = module.block(`static ${method}()${module.isTyped ? ': void' : ''}`, [body]);
  return { root, call: `${root}.${method}()`, changes: [after(field, module, code)] };
}

function assignment(target: string, value: NodePath | undefined, module: SourceFile): string {
  return module.statement(`${target} = ${value ? module.codeOf(value.node) : 'undefined'}`);
}

function after({ node }: NodePath, module: SourceFile, code: string): TextChange {
  return insertAt(module.endOfLineAfter(endOf(node)), `\n\n${code}`);
}
