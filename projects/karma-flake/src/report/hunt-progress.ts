import { maskFinding } from '../findings/mask-report';
import type { Run, SpecInfo, Verdict } from '../model/report';
import { shellCommand } from '../model/shell';
import { count, printable } from '../model/text';
import type { HuntEvent, HuntPhase } from '../model/hunt';
import { stateText } from './stories';
import { runLabel, titleOfSpec } from './overview';
import { uniqBy } from 'lodash';

const REDRAW_MS = 500;
/** Without a terminal, a line comes at least every 10 s. */
const QUIET_MS = 9000;
const CLEAR_LINE = '\r\u001b[K';

const PHASES: Record<HuntPhase, string> = {
  find: 'Trying orders',
  survey: 'Learning what the specs share',
  aim: 'Trying aimed orders',
  verify: 'Checking suspected failures',
  explain: 'Explaining failures',
  lines: 'Finding the lines',
  stress: 'Trying stress conditions',
  replay: 'Replaying',
};

export interface Output {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

export function duration(ms: number): string {
  const seconds = Math.round(ms / 1000);
  return seconds < 60 ? `${seconds}s` : `${Math.floor(seconds / 60)}m ${seconds % 60}s`;
}

/** Plain lines for what is done. A status line tells how far the rest is. */
export class Progress {
  trials = 0;
  /** `fix` builds the same again, and says so itself. */
  private built = '';
  private status = { text: '', since: 0, done: 0, total: 0, doneAt: 0 };
  private printedAt = Date.now();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly output: Output,
    private readonly specs: Readonly<Record<string, SpecInfo>>,
    private readonly isLive = Boolean(output.isTTY) &&
      !process.env['CI'] &&
      process.env['TERM'] !== 'dumb',
  ) {}

  building(command: string[]): void {
    const text = printable(shellCommand(command));
    if (text !== this.built) this.line(`Building once: ${text}`);
    this.built = text;
    this.begin('Building', 0);
  }

  serving(): void {
    this.begin('Running trials', 0);
  }

  explaining(budgetMs: number): void {
    this.line(
      `\nkarma-flake  looking for the cause, for up to ${duration(budgetMs)}. Ctrl-C shows what is known by then.`,
    );
  }

  readonly onEvent = (event: HuntEvent): void => {
    if (event.type === 'trial') this.trials++;
    if (event.type === 'run')
      this.line(
        `  ${runLine(event.run, event.failed)}${event.isKnown ? ' (from the last run)' : ''}`,
      );
    // The result gives a broken spec its one line.
    if (event.type === 'verdict' && (event.verdict.verdict !== 'broken' || event.verdict.aborts))
      this.line(`  ${this.verdictLine(event.verdict, event.others)}`);
    if (event.type !== 'progress') return;
    if (event.done === 0) {
      this.line(`${PHASES[event.phase]}: ${event.total}`);
      this.begin(PHASES[event.phase], event.total);
    }
    Object.assign(this.status, { done: event.done, doneAt: Date.now() });
    this.redraw();
  };

  line(text: string): void {
    this.printedAt = Date.now();
    this.output.write(`${this.isLive ? CLEAR_LINE : ''}${text}\n`);
  }

  /** Clears the last line until the next phase begins. */
  pause(): void {
    this.begin('', 0);
    if (this.isLive) this.output.write(CLEAR_LINE);
  }

  private begin(text: string, total: number): void {
    this.status = { text, total, done: 0, since: Date.now(), doneAt: Date.now() };
    clearInterval(this.timer);
    if (text !== '') this.timer = setInterval(() => this.redraw(), REDRAW_MS).unref();
  }

  private redraw(): void {
    const { text, since, done, total, doneAt } = this.status;
    if (text === '' || (!this.isLive && Date.now() - this.printedAt < QUIET_MS)) return;
    const parts = [total > 0 ? `${text} ${done}/${total}` : text, duration(Date.now() - since)];
    if (this.trials > 0) parts.push(count(this.trials, 'trial'));
    const left = ((doneAt - since) / done) * (total - done) - (Date.now() - doneAt);
    if (this.isLive && done > 0 && left > 0) parts.push(`about ${duration(left)} left`);
    if (!this.isLive) return this.line(`  ${parts.join(', ')}`);
    this.output.write(CLEAR_LINE + parts.join(' · ').slice(0, (this.output.columns || 80) - 1));
  }

  private verdictLine(
    { spec, verdict, culprits, suite, proofs = [] }: Verdict,
    others = 0,
  ): string {
    const titleOf = (id: string): string => titleOfSpec({ specs: this.specs }, id);
    const state = proofs.map((proof) => stateText(maskFinding(proof))).join('; ');
    const who = suite === undefined ? culprits.map(titleOf).join(' and ') : `a hook of ${suite}`;
    const link = verdict === 'brittle' ? 'needs' : 'after';
    return printable(
      `${verdict}: ${titleOf(spec)}${others > 0 ? `, and ${others} more` : ''}` +
        (state && `, ${link} ${who}, proven: ${state}`),
    );
  }
}

function runLine({ seed, reversed, stress, results, abort, errors }: Run, failed: number): string {
  const name = runLabel({ seed, reversed, stress });
  // Jasmine 3 reports a spec twice if it calls `done` twice.
  const ran = uniqBy(results, 'spec').filter(({ status }) => status !== 'skipped').length;
  const ending = abort ? `, ended early (${abort.reason})` : '';
  const outside = errors?.length ? `, ${count(errors.length, 'error')} outside specs` : '';
  return printable(`${name}: ${count(ran, 'spec')}, ${failed} failed${outside}${ending}`);
}
