import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FlakeError } from '../../model/flake-error';
import {
  SETUP_VARIABLE,
  type FromKarma,
  type KarmaSetup,
  type ToKarma,
  Stopped,
} from '../../model/hunt';
import { quoted } from '../../model/quote';
import { afterDashes, shellCommand } from '../../model/shell';
import type { Trial } from '../../model/trial';
import type { Target } from '../../workspace/targets';
import { Channel, type LauncherSetup } from './channel';
import { ProcessGroup } from './process-group';
import type { Shadow } from '../../workspace/shadow';

const WRAPPER_CONFIG = join(__dirname, '../karma/hunt-config.js');
const KEPT_OUTPUT = 20_000;
const GRACE_MS = 5000;
const READY = 0;
/** Karma would retry such a browser for as long as the config lets it restart after crashes. */
const LAUNCH_FAILURE =
  /\[launcher\]: (Cannot start|Cannot load browser|No binary|.* not captured in)/;

export interface Launch {
  window: KarmaSetup['window'];
  devTools: boolean;
  /** How many trials may run side by side. Default: 1. */
  jobs?: number;
  /** Build there, and not in the workspace itself. */
  shadow?: Shadow;
}

type Message<Type> = Extract<FromKarma, { type: Type }>;

/** One `ng test`, `nx run` or `karma start`, which builds once and then runs trials on request. */
export class KarmaProcess {
  readonly exited: Promise<void>;
  private readonly folder: string;
  private readonly server = createServer((socket) => this.onConnection(socket));
  private readonly group: ProcessGroup;
  private channel: Channel<FromKarma, ToKarma> | undefined;
  private stage: 'starting' | 'configured' | 'ready' = 'starting';
  private output = '';
  private failure: Error | undefined;
  /** By the id of a trial, or under READY. */
  private readonly waiting = new Map<
    number,
    { resolve(message: FromKarma): void; reject(error: Error): void }
  >();
  private lastId = READY;

  constructor(target: Target, { window, devTools, jobs, shadow }: Launch, stop: AbortSignal) {
    const inShadow = (path: string): string => shadow?.pathOf(path) ?? path;
    const args = target.nodeArgs(WRAPPER_CONFIG);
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
            ? 'Karma ended before the work was done.'
            : 'The build failed, or Karma did not start.';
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

  /** Lets Karma and the builder remove their temporary files, then ends whatever is left. */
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
    this.channel = new Channel(socket.unref(), (message: FromKarma) => this.onMessage(message));
  }

  private next(id: number): Promise<FromKarma> {
    return new Promise((resolve, reject) => {
      if (this.failure) reject(this.failure);
      else this.waiting.set(id, { resolve, reject });
    });
  }

  private onMessage(message: FromKarma): void {
    if (message.type === 'error') return this.fail(new FlakeError(message.message));
    if (message.type !== 'outcome') this.stage = message.type;
    if (message.type === 'configured') return;
    const id = message.type === 'ready' ? READY : message.id;
    this.waiting.get(id)?.resolve(message);
    this.waiting.delete(id);
  }

  private onOutput(text: string): void {
    this.output = (this.output + text).slice(-KEPT_OUTPUT);
    if (this.stage !== 'ready' && LAUNCH_FAILURE.test(this.output)) {
      const cure = `Check CHROME_BIN, or choose a launcher of the Karma config with: ${afterDashes(['--browsers=NAME'])}`;
      this.fail(new FlakeError(`The browser did not start:${quoted(this.output)}\n${cure}`));
    }
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const { reject } of this.waiting.values()) reject(this.failure);
    this.waiting.clear();
  }
}
