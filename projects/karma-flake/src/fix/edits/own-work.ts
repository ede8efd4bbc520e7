// Cures for the timers, listeners, observers and nodes that a spec made itself.
import type { NodePath } from '@babel/traverse';
import { ADVICE, NO_ERROR_HANDLER } from '../../findings/wording';
import { place } from '../../model/text';
import { lastNameOf, lineOf } from '../../sources/syntax';
import {
  bare,
  bindingOf,
  child,
  children,
  findAll,
  isCallTo,
  isMember,
  namesOf,
  propertyOf,
  receiverOf,
  variablesIn,
} from '../source/expressions';
import { isTestHelper } from '../source/holders';
import { hasAssertion, isVisibleIn, stepsOf } from '../source/jasmine-calls';
import { encloses, endOf, startOf } from '../source/source-file';
import { addBeforeHooks, insertAt, type Edit, type Remedy, type TextChange } from './edit';
import type { LeakInFile } from './leak-in-file';

const CANCELLERS: Record<string, string> = {
  setTimeout: 'clearTimeout',
  setInterval: 'clearInterval',
  requestAnimationFrame: 'cancelAnimationFrame',
  requestIdleCallback: 'cancelIdleCallback',
};

const APP_CURES: Record<string, string> = {
  timer: 'cancel it',
  listener: 'remove it',
  observer: 'disconnect it',
  dom: 'remove it',
};

/** For what the app's own code started: to end its owner, or else advice on the app. */
export function leaveToApp(leak: LeakInFile, endings: () => Edit[]): Remedy | undefined {
  const { kind, site, fix } = leak.finding;
  if (!site?.line || site.file === leak.source.file || isTestHelper(site.file)) return undefined;
  const edits = [...endings(), ...(kind === 'dom' ? removeNode(leak) : [])];
  if (fix !== ADVICE[kind as keyof typeof ADVICE]) return { edits };
  const otherwise = kind === 'timer' ? ', or let the spec wait for it' : '';
  return {
    edits,
    advice: `the app starts it at ${place(site)}: have ngOnDestroy ${APP_CURES[kind]}, and see that it runs${otherwise}`,
  };
}

export function cancelTimer(leak: LeakInFile): Remedy {
  const call = leak.find((path) => isCallTo(path, ...Object.keys(CANCELLERS), 'subscribe'));
  if (!call?.isCallExpression()) return { edits: [] };
  const reordered = installClockFirst(leak, call);
  if (reordered.length > 0) return { edits: reordered };
  // Cancelling it would silence an assertion.
  if (children(call, 'arguments').some(hasAssertion))
    return { edits: [], advice: ADVICE['late-expect'] };

  const start = lastNameOf(call.node.callee) ?? '';
  if (start === 'subscribe') {
    const type = '{ unsubscribe(): void } | undefined';
    return {
      edits: keepAndEnd(leak, call, 'subscription', type, (name) => `${name}?.unsubscribe()`),
    };
  }
  const isMethod = isMember(child(call, 'callee'));
  const type = isMethod || start.startsWith('request') ? 'number' : `ReturnType<typeof ${start}>`;
  return {
    edits: keepAndEnd(leak, call, 'timer', type, (name) => `${CANCELLERS[start]}(${name})`),
  };
}

/** Jasmine's clock does not know a timer that was started before it, and so cannot clear it. */
function installClockFirst({ source }: LeakInFile, timer: NodePath): Edit[] {
  const statement = timer.getStatementParent();
  const install = statement
    ?.getAllNextSiblings()
    .find((each) => each.isExpressionStatement() && isCallTo(child(each, 'expression'), 'install'));
  const clears = (each: NodePath): boolean =>
    isCallTo(each, 'clearTimeout', 'clearInterval', 'unsubscribe');
  const isCleared = install?.getAllNextSiblings().some((each) => findAll(each, clears).length > 0);
  if (!statement || !install || !isCleared) return [];
  const start = source.endOfLineAfter(endOf(install.getPrevSibling().node));
  const end = source.endOfLineAfter(endOf(install.node));
  const changes: TextChange[] = [
    insertAt(startOf(statement.node), `${source.codeOf(install.node, start, end).trim()}\n`),
    { type: 'replace', start, end, code: '' },
  ];
  const advice = `install the clock first, by moving line ${lineOf(install.node)} above line ${lineOf(statement.node)}: jasmine.clock() cannot clear a real timer`;
  return [{ kind: 'move', source, advice, changes, reach: [statement.parent] }];
}

/** The stack shows who sent the error. The subscriber has to be read from the source. */
export function handleError({ source, spec, finding }: LeakInFile): Remedy {
  if (!finding.fix?.includes(NO_ERROR_HANDLER)) return { edits: [] };
  const [only, ...others] = stepsOf(spec)
    .flatMap((step) => findAll(step, (path) => isCallTo(path, 'subscribe')))
    .filter((call) => {
      const [first, second] = children(call, 'arguments');
      return !second && !propertyOf(first, 'error');
    });
  if (!only?.isCallExpression() || others.length > 0) return { edits: [] };
  const at = place({ file: source.file, line: only.node.callee.loc?.end.line });
  const handler = '{ error: () => undefined }';
  const advice = `the subscription at ${at} ${NO_ERROR_HANDLER}: give it one, as in subscribe(${handler})`;
  // A subscriber that waits for a value would then wait in silence.
  if (only.node.arguments.length > 0) return { edits: [], advice };
  const changes = [insertAt(endOf(only.node) - 1, handler)];
  return { edits: [{ kind: 'clean-up', source, advice, changes, reach: [spec.node] }] };
}

export function removeListener(leak: LeakInFile): Edit[] {
  const { source, describe } = leak;
  const call = leak.find((path) => isCallTo(path, 'addEventListener'));
  if (!call?.isCallExpression() || !describe) return [];
  const [, listener, options] = children(call, 'arguments');
  if (!listener) return [];
  const isNamed =
    namesOf(listener) && variablesIn(call).every((each) => isVisibleIn(describe, each));
  if (isNamed && (!options || options.isBooleanLiteral())) {
    return leak.cleanUp([
      source.codeOf(call.node).replace('addEventListener', 'removeEventListener'),
    ]);
  }

  const name = source.newName('listeners', describe.node);
  const last = options?.isObjectExpression() ? options.node.properties.at(-1) : undefined;
  const signal = `signal: ${name}.signal`;
  if (options && !last && !options.isBooleanLiteral()) return [];
  const passSignal = last
    ? [insertAt(endOf(last), `, ${signal}`)]
    : options
      ? [
          insertAt(startOf(options.node), '{ capture: '),
          insertAt(endOf(options.node), `, ${signal} }`),
        ]
      : [insertAt(endOf(listener.node), `, { ${signal} }`)];
  const setUp = [
    source.declaration(name, 'AbortController'),
    source.hook(leak.afterHook.replace('after', 'before'), [
      source.statement(`${name} = new AbortController()`),
    ]),
  ];
  return leak.cleanUp([`${name}.abort()`], {
    changes: [...passSignal, addBeforeHooks(describe, setUp.join('\n'))],
    hint: `, where ${name} is an AbortController whose signal goes to addEventListener`,
  });
}

export function disconnectObserver(leak: LeakInFile): Edit[] {
  const call = leak.find((path) => isCallTo(path, 'observe'));
  const callee = call && child(call, 'callee');
  const made = callee && isMember(callee) ? originOf(child(callee, 'object')) : undefined;
  const type = `${/^\w+Observer/.exec(leak.finding.subject ?? '')?.[0] ?? '{ disconnect(): void }'} | undefined`;
  return made ? keepAndEnd(leak, made, 'observer', type, (name) => `${name}?.disconnect()`) : [];
}

/** A counter in an id, and with it the classes, depend on which specs have run before. */
function selectorOf(subject: string): string | undefined {
  const selector = /^<([\w-]+[#.][\w#.-]+)> in <body>$/.exec(subject)?.[1];
  return selector?.replace(/#([\w-]*?)\d+(\..*)?$/, (whole, start) =>
    start ? `[id^="${start}"]` : whole,
  );
}

export function removeNode(leak: LeakInFile): Edit[] {
  const call = leak.find((path) =>
    isCallTo(path, 'appendChild', 'insertBefore', 'append', 'prepend'),
  );
  const [node] = call ? children(call, 'arguments') : [];
  const selector = selectorOf(leak.finding.subject ?? '');
  const bySelector =
    selector &&
    `document.querySelectorAll(${leak.source.quoted(`body > ${selector}`)}).forEach((node) => node.remove())`;
  const made = node && originOf(node);
  return [
    ...(made
      ? keepAndEnd(leak, made, 'addedNode', 'ChildNode | undefined', (name) => `${name}?.remove()`)
      : []),
    ...(bySelector ? leak.cleanUp([bySelector]) : []),
  ];
}

/** The expression itself, or what its variable was last given. */
function originOf(expression: NodePath): NodePath | undefined {
  const variable = bindingOf(expression);
  if (!variable) return expression;
  const assignment = variable.constantViolations.findLast(
    (each) => each.isAssignmentExpression() && startOf(each.node) < startOf(expression.node),
  );
  const value = child(assignment ?? variable.path, assignment ? 'right' : 'init');
  return value.node ? bare(value) : undefined;
}

/** Ends the thing in the matching hook, through a variable of the describe that holds it. */
export function keepAndEnd(
  leak: LeakInFile,
  made: NodePath,
  preferred: string,
  type: string,
  end: (name: string) => string,
): Edit[] {
  const { source, describe } = leak;
  if (!describe) return [];
  const receiver = receiverOf(made);
  const variable = bindingOf(receiver);
  if (variable && isVisibleIn(describe, variable))
    return leak.cleanUp([end(variable.identifier.name)]);
  if (!encloses(describe.node, made.node)) return [];

  const name = source.newName(preferred, made.node);
  const statement = made.getStatementParent();
  const keep =
    variable && statement?.isVariableDeclaration()
      ? [
          insertAt(
            source.endOfLineAfter(endOf(statement.node)),
            `\n${source.statement(`${name} = ${variable.identifier.name}`)}`,
          ),
        ]
      : made.parentPath?.isExpressionStatement()
        ? [insertAt(startOf(made.node), `${name} = `)]
        : [insertAt(startOf(made.node), `(${name} = `), insertAt(endOf(made.node), ')')];
  return leak.cleanUp([end(name)], {
    changes: [...keep, addBeforeHooks(describe, source.declaration(name, type))],
    hint: `, with what line ${lineOf(made.node)} makes kept in a \`let ${name}\` of the describe`,
  });
}
