// From what a trial with instrumented scripts saw to findings.
import type { NodeIndex } from '../model/observations';
import type { SpecId } from '../model/report';
import type {
  ExaminedState,
  NeededChanges,
  SeenChange,
  SharedObject,
  StateChange,
} from '../model/variables';
import type { Catalogue } from '../sources/catalogue';
import type { InstrumentedBuild } from '../sources/variables/instrumented-build';
import { messageOf } from './wording';

export interface SeenInPage {
  changes: SeenChange[];
  needed: NeededChanges[];
  statements: string[];
  shared?: SharedObject<NodeIndex>[];
}

export function examinedState(
  { changes: seen, needed, statements: ids, shared }: SeenInPage,
  build: InstrumentedBuild,
  catalogue: Catalogue,
): ExaminedState {
  const changes = seen.map((each) => stateChangeOf(each, build, catalogue));
  const statements = ids.flatMap((id) => build.statementOf(id) ?? []);
  const idsOf = (specs: NodeIndex[]): SpecId[] =>
    specs.flatMap((each) => catalogue.spec(each)?.id ?? []);
  return {
    changes,
    needed,
    statements,
    unparsed: build.unparsed,
    shared: shared?.map((state) => ({
      ...state,
      users: idsOf(state.users),
      changes: state.changes.map(({ key, by }) => ({ key, by: idsOf(by) })),
    })),
  };
}

function stateChangeOf(
  seen: SeenChange,
  build: InstrumentedBuild,
  catalogue: Catalogue,
): StateChange {
  const { id, group, kind, path, field, change, write, isOverwritten, isSideEffect } = seen;
  const root = seen.variable && build.variableOf(seen.variable);
  const inner = field && build.variableOf(field);
  const outerPath = `${root?.name ?? ''}${path}`;
  const subject = inner ? `${inner.name}${field.path} of ${outerPath}` : outerPath;
  const variable = inner ?? root;
  const finding = {
    kind,
    subject,
    message: messageOf({ kind, subject, change }),
    fingerprint: [kind, variable?.declared.file, subject].filter(Boolean).join(' '),
    change,
    variable,
    holder: inner && root,
    suite: seen.suite === undefined ? undefined : catalogue.nameOf(seen.suite),
    ...(write && build.sitesOf(write)),
  };
  return { id, group, finding, count: seen.count ?? 1, isOverwritten, isSideEffect };
}
