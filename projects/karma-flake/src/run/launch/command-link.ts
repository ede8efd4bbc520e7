import { EventEmitter, on, once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { FlakeError } from '../../model/flake-error';
import { SETUP_VARIABLE, type FromRunner, type ToRunner } from '../../model/hunt';
import type { DeclaredSpec, Trial, TrialOutcome } from '../../model/trial';
import { Channel, type LauncherSetup } from './channel';

/** Angular's builder removes its output at an exit, and not when a signal kills the process. */
export const exitOnSignal = (): never => process.exit(1);

/** The runner's end of the connection to the `karma-flake` command that has started it. */
export class CommandLink {
  readonly setup: LauncherSetup = JSON.parse(process.env[SETUP_VARIABLE] ?? '') as LauncherSetup;
  readonly socket: Socket = connect(this.setup.channel);
  private readonly inbox = new EventEmitter();
  private readonly requests = on(this.inbox, 'request') as AsyncIterable<[ToRunner]>;
  private readonly channel = new Channel<ToRunner, FromRunner>(this.socket, (each) =>
    this.inbox.emit('request', each),
  );
  private hasSentSpecs = false;

  constructor() {
    process.once('SIGTERM', exitOnSignal);
  }

  tell(message: FromRunner): void {
    this.channel.send(message);
  }

  /** Does the work. If that throws a `FlakeError`, the command shows it and ends this process. */
  async passingOnErrors<T>(work: () => T | Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof FlakeError)) throw error;
      this.tell({ type: 'error', message: error.message });
      await once(this.socket, 'close');
      throw error;
    }
  }

  /** Runs the command's trials until it ends. Each call takes one trial at a time. */
  async serve(
    run: (trial: Trial) => Promise<TrialOutcome>,
    source: { readonly specs: readonly DeclaredSpec[] },
  ): Promise<void> {
    try {
      for await (const [request] of this.requests) {
        if (request.type === 'end') return;
        const outcome = await run(request.trial);
        const specs = this.hasSentSpecs ? undefined : source.specs;
        this.tell({ type: 'outcome', id: request.id, run: outcome.run, specs });
        this.hasSentSpecs = true;
      }
    } catch (error) {
      this.tell({ type: 'error', message: error instanceof Error ? error.message : String(error) });
    }
  }
}
