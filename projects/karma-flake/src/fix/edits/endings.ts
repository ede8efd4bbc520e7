// Cures that end what a spec has made: an instance by its own method, and all that TestBed holds.
import type { NodePath } from '@babel/traverse';
import { lowerFirst, sortBy, uniq } from 'lodash';
import { holdsLine, lastNameOf } from '../../sources/syntax';
import { bindingOf, child, findAll, keyOf, receiverOf } from '../source/expressions';
import { callsAround, stepsOf } from '../source/jasmine-calls';
import type { SourceFile, SourceReader } from '../source/source-file';
import { asGuess, replace, type Edit } from './edit';
import { filesImportedBy } from './imports';
import type { LeakInFile } from './leak-in-file';
import { keepAndEnd } from './own-work';

const ENDINGS = [
  'ngOnDestroy',
  'dispose',
  'destroy',
  'unsubscribe',
  'close',
  'stop',
  'disconnect',
  'teardown',
  'cleanup',
  'cancel',
  'abort',
];
/** For what has no class in the project to say how it ends. */
const USUAL_ENDINGS = ENDINGS.slice(0, 6);
const MAX_INSTANCES = 3;

/** What the guilty line makes comes first, then what the spec and its hooks make with `new`. */
export function endInstances(leak: LeakInFile, read: SourceReader): Edit[] {
  const { source, spec, call, finding, guiltyCall } = leak;
  const appFile =
    finding.site && finding.site.file !== source.file ? read(finding.site.file) : undefined;
  const isGuilty = ({ node }: NodePath): boolean => !!call && holdsLine(node, call.line ?? 0);
  const made = stepsOf(spec).flatMap((step) => findAll(step, (each) => each.isNewExpression()));
  const kept = guiltyCall && bindingOf(receiverOf(guiltyCall)) ? [guiltyCall] : [];
  const instances = sortBy([...made, ...kept], (each) => !isGuilty(each)).flatMap((instance) => {
    const name = (instance.isNewExpression() && lastNameOf(instance.node.callee)) || undefined;
    const files = name
      ? [source, ...(appFile ? [appFile] : []), ...filesOf(instance, source, read)]
      : [];
    const owner = files
      .map((file) => file.program.scope.getOwnBinding(name ?? '')?.path)
      .find((it) => it?.isClassDeclaration());
    const own =
      owner &&
      ENDINGS.filter(
        (each) => findAll(owner, (it) => it.isClassMethod() && keyOf(it) === each).length > 0,
      );
    const methods = own ?? (isGuilty(instance) ? USUAL_ENDINGS : []);
    const isSure = isGuilty(instance) && !!owner && holdsLine(owner.node, finding.site?.line ?? 0);
    return methods.length > 0 ? { instance, name, methods, isSure } : [];
  });
  return instances.slice(0, MAX_INSTANCES).flatMap(({ instance, name, methods, isSure }) =>
    methods.flatMap((method) => {
      const hasTypeArguments = instance.isNewExpression() && instance.node.typeParameters;
      const type = `${name && !hasTypeArguments ? name : `{ ${method}(): unknown }`} | undefined`;
      const edits = keepAndEnd(
        leak,
        instance,
        name ? lowerFirst(name) : 'started',
        type,
        (each) => `${each}?.${method}()`,
      );
      return isSure ? edits : edits.map(asGuess);
    }),
  );
}

/** For a file that tells TestBed to leave its components and services running. */
export function tearDownTestBed({ source, spec }: LeakInFile): Edit[] {
  const steps = stepsOf(spec);
  const settings = source.paths.filter(
    (each) =>
      each.isObjectProperty() &&
      keyOf(each) === 'destroyAfterEach' &&
      child(each, 'value').isBooleanLiteral({ value: false }),
  );
  const own = settings.filter((each) => callsAround(each).some((call) => steps.includes(call)));
  const changes = uniq(own.length > 0 ? own : settings).map((each) =>
    replace(child(each, 'value').node, 'true'),
  );
  const advice = 'set destroyAfterEach to true, so that TestBed ends what the spec has started';
  return changes.length > 0
    ? [{ kind: 'clean-up', source, advice, changes, reach: [source.program.node] }]
    : [];
}

function filesOf(instance: NodePath, source: SourceFile, read: SourceReader): SourceFile[] {
  const declaration = bindingOf(child(instance, 'callee'))?.path.parent;
  const path = declaration?.type === 'ImportDeclaration' ? declaration.source.value : undefined;
  return filesImportedBy(source, read, (each) => each === path);
}
