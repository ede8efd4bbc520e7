// Tries many cures on one build. A spec file holds a variant of itself for each, and a page picks one.
import { some, union } from 'lodash';
import { waitForAll } from '../hunt/trial-runner';
import type { Checks } from './checks';
import { render } from './edits/render';
import { textsWith } from './files/edited-files';
import { withVariants } from './files/variants';
import type { KnownFailures } from './known-failures';
import type { CauseToCure } from './plan';
import type { Cure } from './remedies';
import type { SourceFile } from './source/source-file';

const MAX_VARIANTS_A_FILE = 32;
/** The second stands by in case the first breaks another spec. */
const WANTED_CURES = 2;

export class Screening {
  /** By file and by text: the number of that variant. */
  private readonly numbers = new Map<SourceFile, Map<string, number>>();
  private readonly variantsOf = new Map<Cure, number[]>();
  private lastNumber = 0;

  /** Other files import from those that are not `specFiles`, so those can have no variants. */
  constructor(
    private readonly known: KnownFailures,
    private readonly causes: CauseToCure[],
    specFiles: readonly string[],
  ) {
    for (const cause of causes) {
      for (const cure of known.plan.openCures(cause).filter((it) => !cause.screened.has(it))) {
        if (cure.every(({ source }) => specFiles.includes(source.file))) this.add(cure, cause);
        else cause.screened.add(cure);
      }
    }
  }

  /** How many cures it tries at most. */
  get size(): number {
    return this.variantsOf.size;
  }

  /** By file, with the kept edits. */
  texts(): Record<string, string> {
    const texts = textsWith(this.known.plan.kept);
    for (const [{ file, text }, numbers] of this.numbers) {
      const usual = texts[file] ?? text;
      const variants = new Map([...numbers].map(([each, number]) => [number, each]));
      texts[file] = withVariants(usual, variants) ?? usual;
    }
    return texts;
  }

  async run(checks: Checks): Promise<void> {
    const { known } = this;
    const screen = async (cause: CauseToCure): Promise<void> => {
      const culprits = cause.verdict.culprits.filter((spec) => known.hasPassed(spec));
      let found = 0;
      for (const cure of known.plan.openCures(cause)) {
        const variants = this.variantsOf.get(cure);
        if (!variants || found === WANTED_CURES) continue;
        const works = await checks.passesIn(
          variants,
          cause.verdict,
          known.styleOf(cause),
          culprits,
        );
        (works ? cause.screened : cause.tried).add(cure);
        if (works) found++;
      }
    };
    await waitForAll(this.causes.map(screen));
  }

  /** The variants did not build. The likeliest cures get a build each, and the guesses go untried. */
  giveUp(): void {
    for (const cause of this.causes) {
      for (const [rank, cure] of this.known.plan.openCures(cause).entries()) {
        if (rank < WANTED_CURES || !some(cure, 'isGuess')) cause.screened.add(cure);
      }
    }
  }

  private add(cure: Cure, cause: CauseToCure): void {
    const edits = union(this.known.plan.kept, cure);
    const variants: number[] = [];
    for (const { source } of cure) {
      const text = render(
        source,
        edits.filter((each) => each.source === source),
      );
      if (text === undefined) return void cause.tried.add(cure);
      const numbers = this.numbers.get(source) ?? new Map<string, number>();
      if (!numbers.has(text) && numbers.size === MAX_VARIANTS_A_FILE) return;
      this.numbers.set(source, numbers.set(text, numbers.get(text) ?? ++this.lastNumber));
      variants.push(numbers.get(text) as number);
    }
    this.variantsOf.set(cure, variants);
  }
}
