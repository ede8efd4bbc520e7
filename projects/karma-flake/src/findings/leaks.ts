import { countBy, takeWhile, uniq, uniqBy } from 'lodash';
import type {
  Allowance,
  StartValue,
  Doubt,
  NodeIndex,
  Observation,
  ObservationEvent,
} from '../model/observations';
import type { SpecId } from '../model/report';
import type { Catalogue } from '../sources/catalogue';
import type { Judge, Judged } from './judge';
import { tokenOf } from './wording';

/** An observation that counts, with its specs by the ids that hold from one page to the next. */
export interface Leak extends Judged {
  /** The spec that did it, or the specs that ran of the suite that did. */
  culprits: SpecId[];
  suite?: string;
  reached: SpecId[];
  /** It reached those specs in a trial, and not in the run itself. */
  isRerun?: boolean;
  /** The shared object that was changed, and the spec files that use it. */
  stub?: { name: string; files: string[] };
  doubt?: Doubt<SpecId>;
  /** Set if the page could not tell who did it: the specs that may have, besides `culprits`. */
  suspects?: SpecId[];
}

/** What one page has found. */
export interface PageFindings {
  leaks: Leak[];
  /** Orders in which a `beforeAll` may show a change that this page could not see. */
  unseenHooks: [outsider: SpecId, first: SpecId][];
  answers: StartValue<SpecId>[];
}

interface Observed {
  observation: Observation;
  reached: NodeIndex[];
  doubt?: Doubt;
}

/** Collects what a page says of its findings. */
export class ObservationLog {
  private readonly observed = new Map<number, Observed>();
  private readonly users = new Map<number, NodeIndex[]>();
  private readonly allowances: Allowance[] = [];
  private readonly unseenHooks: [NodeIndex, NodeIndex][] = [];
  private readonly answers: StartValue<NodeIndex>[] = [];

  add(event: ObservationEvent): void {
    switch (event.type) {
      case 'observed':
        this.observed.set(event.id, { observation: event.observation, reached: [] });
        break;
      case 'reached':
        for (const id of event.ids) this.observed.get(id)?.reached.push(event.spec);
        break;
      case 'withdrawn':
        this.observed.delete(event.id);
        break;
      case 'doubted':
        Object.assign(this.observed.get(event.id) ?? {}, { doubt: event.doubt });
        break;
      case 'users':
        this.users.set(event.stub, event.specs);
        break;
      case 'unseenHook':
        this.unseenHooks.push([event.outsider, event.first]);
        break;
      case 'answered':
        this.answers.push(event.answer);
        break;
      case 'allowed':
        this.allowances.push(event.allowance);
    }
  }

  /** `specsOf` gives the spec itself, or those of a suite's specs that ran. */
  findings(
    judge: Pick<Judge, 'judge'>,
    catalogue: Catalogue,
    specsOf: (owner: NodeIndex) => SpecId[],
  ): PageFindings {
    const idOf = (spec: NodeIndex): SpecId => catalogue.spec(spec)?.id ?? '';
    const stubs = this.stubs(catalogue);
    const leaks = [...this.observed.values()].flatMap(({ observation, reached, doubt }): Leak[] => {
      const judged = judge.judge(observation, this.allowances);
      if (!judged) return [];
      const { owner, stub, suspects } = observation;
      const witnesses = doubt?.witnesses.map((witness) => ({
        ...witness,
        spec: idOf(witness.spec),
      }));
      return [
        {
          observation,
          origin: judged.origin,
          wording: judged.wording,
          culprits: specsOf(owner),
          suite: catalogue.spec(owner) ? undefined : catalogue.nameOf(owner),
          reached: reached.map(idOf),
          stub: stub === undefined ? undefined : stubs.get(stub),
          doubt: witnesses && { ...doubt, witnesses },
          suspects: suspects && uniq(suspects).flatMap(specsOf),
        },
      ];
    });
    return {
      leaks: withoutDoubtInLoops(leaks, catalogue),
      unseenHooks: this.unseenHooks.map(([outsider, first]) => [idOf(outsider), idOf(first)]),
      answers: this.answers.map((answer) => ({ ...answer, spec: idOf(answer.spec) })),
    };
  }

  /** A stub is named by its token and by the `describe`s that hold all of its users. */
  private stubs(catalogue: Catalogue): Map<number, Leak['stub']> {
    const involved = new Map<number, { token: string; specs: Set<NodeIndex> }>();
    for (const { observation, reached } of this.observed.values()) {
      const { stub, subject, owner } = observation;
      if (stub === undefined) continue;
      const entry = involved.get(stub) ?? {
        token: tokenOf(subject),
        specs: new Set(this.users.get(stub)),
      };
      for (const spec of [owner, ...reached]) entry.specs.add(spec);
      involved.set(stub, entry);
    }
    const namesakes = new Map<string, number>();
    const named = [...involved].map(([stub, { token, specs }]): [number, Leak['stub']] => {
      const users = [...specs].flatMap((each) => catalogue.specsOf(each)[0] ?? []);
      const titles = takeWhile(users[0]?.titles?.slice(0, -1), (title, depth) =>
        users.every((user) => user.titles?.[depth] === title),
      );
      const suites = titles.map((title) => `${title}/`).join('');
      const number = (namesakes.get(token + suites) ?? 0) + 1;
      namesakes.set(token + suites, number);
      const files = uniq(users.flatMap(({ file }) => file ?? [])).sort();
      return [stub, { name: `${token}#${number}/${suites}`, files }];
    });
    return new Map(named);
  }
}

/** The specs of a loop run the same code. If one surely leaks into a stub, its last does too. */
function withoutDoubtInLoops(leaks: Leak[], catalogue: Catalogue): Leak[] {
  const codeOf = ({ observation: { owner, stub, suspects, change } }: Leak): string | undefined => {
    const { file, line, suites } = catalogue.spec(owner) ?? {};
    const isKnown = stub !== undefined && line !== undefined && !suspects;
    return isKnown ? JSON.stringify([stub, file, line, suites, change]) : undefined;
  };
  const sure = leaks.filter(({ doubt }) => !doubt);
  const culprits = countBy(uniqBy(sure, 'observation.owner'), codeOf);
  return leaks.map((leak) => {
    const code = leak.doubt && codeOf(leak);
    return code && (culprits[code] ?? 0) > 1 ? { ...leak, doubt: undefined } : leak;
  });
}
