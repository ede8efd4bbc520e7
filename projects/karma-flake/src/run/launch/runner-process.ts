import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Dialect } from '../../model/dialect';
import { FlakeError } from '../../model/flake-error';
import {
  SETUP_VARIABLE,
  type FromRunner,
  type RunnerSetup,
  type ToRunner,
  Stopped,
} from '../../model/hunt';
import { quoted } from '../../model/quote';
import { shellCommand } from '../../model/shell';
import type { Trial } from '../../model/trial';
import type { Target } from '../../workspace/targets';
import { Channel, type LauncherSetup } from './channel';
import { ProcessGroup } from './process-group';
import type { Shadow } from '../../workspace/shadow';

const KEPT_OUTPUT = 20_000;
const GRACE_MS = 5000;
const READY = 0;

/** What a command needs to know of Karma or of Vitest. */
export interface TestRunner {
  /** The config that the runner is started with. It wraps the project's own. */
  wrapperConfig: string;
  /** Words for what the output shows, if that is a failed start which would not end the runner. */
  failedStartIn?(output: string): string | undefined;
  dialect: Dialect;
}

export interface Launch {
  window: RunnerSetup['window'];
  devTools: boolean;
  /** How many trials may run side by side. Default: 1. */
  jobs?: number;
  /** Build there, and not in the workspace itself. */
  shadow?: Shadow;
}

type Message<Type> = Extract<FromRunner, { type: Type }>;

/** One `ng test`, `nx run` or `karma start`, which builds once and then runs trials on request. */
export class RunnerProcess {
  readonly exited: Promise<void>;
  private readonly folder: string;
  private readonly server = createServer((socket) => this.onConnection(socket));
  private readonly group: ProcessGroup;
  private channel: Channel<FromRunner, ToRunner> | undefined;
  private stage: 'starting' | 'configured' | 'ready' = 'starting';
  private output = '';
  private failure: Error | undefined;
  /** By the id of a trial, or under READY. */
  private readonly waiting = new Map<
    number,
    { resolve(message: FromRunner): void; reject(error: Error): void }
  >();
  private lastId = READY;

  constructor(
    private readonly runner: TestRunner,
    target: Target,
    { window, devTools, jobs, shadow }: Launch,
    stop: AbortSignal,
  ) {
    const inShadow = (path: string): string => shadow?.pathOf(path) ?? path;
    const args = target.nodeArgs(runner.wrapperConfig);
    const folder = (this.folder = mkdtempSync(join(tmpdir(), 'karma-flake-')));
    const setup: LauncherSetup = {
      config: target.config && inShadow(target.config),
      workspace: inShadow(target.workspace),
      window,
      jobs,
      devTools,
      channel:
        process.platform === 'win32'
          ? join('\\\\.\\pipe', basename(folder))
          : join(folder, 'socket'),
    };
    const env = { ...process.env, ...shadow?.env, [SETUP_VARIABLE]: JSON.stringify(setup) };
    this.server.on('error', (error) => this.fail(error)).listen(setup.channel);
    this.group = new ProcessGroup(args, { env, cwd: inShadow(process.cwd()) }, folder);
    const { leader } = this.group;
    stop.addEventListener('abort', () => this.fail(new Stopped()));
    for (const stream of [leader.stdout, leader.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => this.onOutput(text));
    }
    leader.on('error', (error) => this.fail(error));
    this.exited = new Promise((resolve) =>
      leader.on('close', () => {
        const problem =
          this.stage === 'ready'
            ? `${target.runner} ended before the work was done.`
            : `The build failed, or ${target.runner} did not start.`;
        const printed = `${shellCommand(target.command)} printed:${quoted(this.output)}`;
        this.fail(new FlakeError(`${problem} ${printed}`, { cause: this.output }));
        resolve();
      }),
    );
  }

  ready(): Promise<Message<'ready'>> {
    return this.next(READY) as Promise<Message<'ready'>>;
  }

  run(trial: Trial): Promise<Message<'outcome'>> {
    const id = ++this.lastId;
    if (!this.failure) this.channel?.send({ type: 'trial', id, trial });
    return this.next(id) as Promise<Message<'outcome'>>;
  }

  /** Lets the runner and the builder remove their temporary files, then ends whatever is left. */
  async close(): Promise<void> {
    if (this.stage === 'ready' && !this.failure) this.channel?.send({ type: 'end' });
    // During its build, Angular's builder goes on after a SIGINT.
    else this.group.kill(this.stage === 'starting' ? 'SIGTERM' : 'SIGINT');
    await Promise.race([this.exited, sleep(GRACE_MS, undefined, { ref: false })]);
    this.group.kill();
    await this.exited;
    await this.group.dismissWatchdog();
    this.server.close();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  private onConnection(socket: Socket): void {
    this.channel = new Channel(socket.unref(), (message: FromRunner) => this.onMessage(message));
  }

  private next(id: number): Promise<FromRunner> {
    return new Promise((resolve, reject) => {
      if (this.failure) reject(this.failure);
      else this.waiting.set(id, { resolve, reject });
    });
  }

  private onMessage(message: FromRunner): void {
    if (message.type === 'error') return this.fail(new FlakeError(message.message));
    if (message.type !== 'outcome') this.stage = message.type;
    if (message.type === 'configured') return;
    const id = message.type === 'ready' ? READY : message.id;
    this.waiting.get(id)?.resolve(message);
    this.waiting.delete(id);
  }

  private onOutput(text: string): void {
    this.output = (this.output + text).slice(-KEPT_OUTPUT);
    const problem = this.stage !== 'ready' && this.runner.failedStartIn?.(this.output);
    if (problem) this.fail(new FlakeError(problem));
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const { reject } of this.waiting.values()) reject(this.failure);
    this.waiting.clear();
  }
}
