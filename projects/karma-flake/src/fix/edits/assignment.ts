// Cures for a plain assignment to an export, a global or a method.
import type { NodePath } from '@babel/traverse';
import { camelCase, compact, isEqual } from 'lodash';
import { tokenOf } from '../../findings/wording';
import { dottedNameOf } from '../../sources/syntax';
import {
  bare,
  bindingOf,
  functionOf,
  child,
  children,
  isCallTo,
  isMember,
  mentionsAny,
  namesOf,
  propertyOf,
  rootOf,
  variablesIn,
} from '../source/expressions';
import { keysOf } from '../source/holders';
import { callsAround, isVisibleIn, roleOf } from '../source/jasmine-calls';
import { endOf, startOf } from '../source/source-file';
import { insertAt, replace, type Edit, type TextChange } from './edit';
import type { LeakInFile } from './leak-in-file';

const ABSENT = '(none)';
/** How a finding shows a function: by its name, or by its text if that is short. */
const FUNCTION =
  /^(\[function|\[the browser's own|(async )?(function\b|\(.*\) ?=>|[\w$]+ ?=>|[\w$]+\(.*\) ?\{))/;
const GLOBAL_NAMES = ['window', 'globalThis', 'self'];

/** `object.key = value`, `delete object.key` or `Object.defineProperty(object, 'key', …)`. */
interface PropertyWrite {
  path: NodePath;
  object: NodePath;
  key: string;
  /** Unset where the source has no plain value. */
  value?: NodePath;
}

export function undoAssignment(given: LeakInFile): Edit[] {
  const { subject = '' } = given.finding;
  const wanted = withoutWindow([
    tokenOf(subject),
    ...keysOf(subject.slice(tokenOf(subject).length)),
  ]);
  const path = given.find((each) => {
    const write = writeAt(each);
    if (write && !subject) return true;
    const names = write && withoutWindow([...(namesOf(write.object) ?? ['']), write.key]);
    // An import may have another name here, so the first name need not be the same.
    return (
      !!names &&
      isEqual(
        names.length > 1 ? names.slice(1) : names,
        wanted.length > 1 ? wanted.slice(1) : wanted,
      )
    );
  });
  const write = path && writeAt(path);
  if (!write) return [];
  const leak = given.at(path);
  return compact([spyInstead(leak, write), ...putBack(leak, write)]);
}

function withoutWindow(names: string[]): string[] {
  return GLOBAL_NAMES.includes(names[0] ?? '') ? names.slice(1) : names;
}

function writeAt(path: NodePath): PropertyWrite | undefined {
  if (path.isCallExpression()) {
    const [object, key, descriptor] = children(path, 'arguments');
    const isDefinition = dottedNameOf(path.node.callee) === 'Object.defineProperty';
    if (!isDefinition || !object || !key?.isStringLiteral()) return undefined;
    return { path, object, key: key.node.value, value: propertyOf(descriptor, 'value') };
  }
  const isAssignment = path.isAssignmentExpression();
  if (
    !isAssignment &&
    !path.isUnaryExpression({ operator: 'delete' }) &&
    !path.isUpdateExpression()
  )
    return undefined;
  const target = bare(child(path, isAssignment ? 'left' : 'argument'));
  const key = isMember(target) ? namesOf(target)?.at(-1) : undefined;
  if (key === undefined) return undefined;
  const value = path.isAssignmentExpression({ operator: '=' }) ? child(path, 'right') : undefined;
  return { path, object: child(target, 'object'), key, value };
}

/** Jasmine takes a spy off again when its spec, or the describe of its `beforeAll`, ends. */
function spyInstead({ source, finding }: LeakInFile, write: PropertyWrite): Edit | undefined {
  if (!source.dialect.removesSpies) return undefined;
  const { path, object, key, value } = write;
  const [step] = callsAround(path);
  const isInSetUp = ['spec', 'beforeEach', 'beforeAll'].includes(roleOf(step) ?? '');
  const isAlone = path.parentPath?.isExpressionStatement();
  if (!step || !value || !isInSetUp || !isAlone || isWrittenAgain(write, step)) return undefined;

  const owner = source.codeOf(object.node);
  const head = (name: string): string => `${name}(${owner}, ${source.quoted(key)})`;
  const wrap = (start: string): TextChange[] => [
    { type: 'replace', start: startOf(path.node), end: startOf(value.node), code: start },
    { type: 'replace', start: endOf(value.node), end: endOf(path.node), code: ')' },
  ];
  const edit = (name: string, changes: TextChange[]): Edit => ({
    kind: 'spy',
    source,
    advice: `${head(name)} in place of the assignment: Jasmine undoes it`,
    changes,
    reach: [source.program.node],
  });
  const created = rootOf(value).find((each) => isCallTo(each, 'createSpy'));
  const isMethod = FUNCTION.test(finding.change?.from ?? '') && path.isAssignmentExpression();
  if (
    isMethod &&
    created?.isCallExpression() &&
    created.node.arguments.length < 2 &&
    created.isDescendant(path)
  ) {
    const lead = {
      type: 'replace' as const,
      start: startOf(path.node),
      end: startOf(value.node),
      code: '',
    };
    return edit('spyOn', [lead, replace(created.node, head('spyOn'))]);
  }
  if (isMethod && (bare(value).isFunction() || functionOf(bindingOf(value)))) {
    return edit('spyOn', wrap(`${head('spyOn')}.and.callFake(`));
  }
  // These have getters, which no assignment can put back.
  const isAccessor =
    /^(navigator\.|document\.|window\.(inner|outer|scroll|page|screen|device))/.test(
      finding.subject ?? '',
    );
  if (!isAccessor || isMethod) return undefined;
  return edit('spyOnProperty', wrap(`${head('spyOnProperty')}.and.returnValue(`));
}

/** A second spy on one member is an error, and an assignment would replace the spy. */
function isWrittenAgain({ path, key }: PropertyWrite, step: NodePath): boolean {
  const around = roleOf(step) === 'spec' ? step : (callsAround(step)[0] ?? step);
  let isAgain = false;
  around.traverse({
    enter: (each) => {
      const [, name] = isCallTo(each, 'spyOn', 'spyOnProperty') ? each.node.arguments : [];
      const isSpied = name?.type === 'StringLiteral' && name.value === key;
      isAgain ||= isSpied || (each.node !== path.node && writeAt(each)?.key === key);
    },
  });
  return isAgain;
}

function putBack(leak: LeakInFile, { path, object, key }: PropertyWrite): Edit[] {
  const { source, finding, describe, afterHook } = leak;
  const names = namesOf(object);
  if (!describe || !names || !variablesIn(bare(object)).every((it) => isVisibleIn(describe, it)))
    return [];
  const isPlain = !mentionsAny(object.node);
  const owner = mentionsAny(object.node) ? names.join('.') : source.codeOf(object.node);
  const name = source.quoted(key);
  if (path.isCallExpression()) return restoreDescriptor(leak, owner, key);
  if (finding.change?.from === ABSENT && (!isPlain || finding.kind === 'global')) {
    return leak.cleanUp([`Reflect.deleteProperty(${owner}, ${name})`], {
      kind: 'put-back',
    });
  }
  const saved = source.newName(camelCase(`original ${key}`), `${owner}.${key}`);
  const member =
    isPlain && source.codeOf(child(path, path.isAssignmentExpression() ? 'left' : 'argument').node);
  const edits = leak.cleanUp(
    [member ? `${member} = ${saved}` : `Reflect.set(${owner}, ${name}, ${saved})`],
    {
      kind: 'put-back',
      before: [source.statement(`const ${saved} = ${member || `Reflect.get(${owner}, ${name})`}`)],
    },
  );
  const advice = `keep the first value of ${member || `${owner}.${key}`}, and put it back in an ${afterHook}`;
  return edits.map((edit) => ({ ...edit, advice }));
}

/** A definition may shadow an inherited getter, which no value put back would bring to life again. */
function restoreDescriptor(leak: LeakInFile, owner: string, key: string): Edit[] {
  const { source, afterHook } = leak;
  const name = source.quoted(key);
  const changes = source.calls
    .filter((each) => writeAt(each)?.key === key)
    .flatMap(makeConfigurable);
  const saved = source.newName(camelCase(`original ${key}`), `${owner}.${key}`);
  const cast = source.isTyped ? ' as PropertyDescriptor' : '';
  const deleting = leak.cleanUp([`Reflect.deleteProperty(${owner}, ${name})`], {
    kind: 'put-back',
    changes,
  });
  const defining = leak
    .cleanUp([`Object.defineProperty(${owner}, ${name}, ${saved})`], {
      kind: 'put-back',
      before: [
        source.statement(
          `const ${saved} = Object.getOwnPropertyDescriptor(${owner}, ${name})${cast}`,
        ),
      ],
      changes,
    })
    .map((edit) => ({
      ...edit,
      advice: `keep the descriptor of ${owner}.${key}, and put it back in an ${afterHook}`,
    }));
  // The properties of `window` are its own. Those of the browser's other objects are inherited.
  const isOwn =
    leak.finding.change?.from !== ABSENT &&
    !/^(window\.)?(navigator|document|screen|performance|history)$/.test(owner);
  return isOwn ? [...defining, ...deleting] : [...deleting, ...defining];
}

/** Otherwise a defined property can be neither deleted nor defined again. */
function makeConfigurable(definition: NodePath): TextChange[] {
  const descriptor = children(definition, 'arguments')[2];
  const last = descriptor?.isObjectExpression() ? descriptor.node.properties.at(-1) : undefined;
  return last && !propertyOf(descriptor, 'configurable')
    ? [insertAt(endOf(last), ', configurable: true')]
    : [];
}
