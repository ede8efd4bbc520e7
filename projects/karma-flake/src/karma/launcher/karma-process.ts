import { spawn, type ChildProcess, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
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
import { shellCommand } from '../../model/shell';
import type { Target } from '../../workspace/targets';

const WRAPPER_CONFIG = join(__dirname, '../karma/hunt-config.js');
const KEPT_OUTPUT = 20_000;
const GRACE_MS = 5000;
/** Karma would retry such a browser for as long as the config lets it restart after crashes. */
const LAUNCH_FAILURE =
  /\[launcher\]: (Cannot start|Cannot load browser|No binary|.* not captured in)/;

export interface Launch {
  window: KarmaSetup['window'];
  devTools: boolean;
}

type Message<Type> = Extract<FromKarma, { type: Type }>;

/** One `ng test` or `karma start`, which builds once and then runs trials on request. */
export class KarmaProcess {
  readonly exited: Promise<void>;
  private readonly child: ChildProcess;
  private readonly profile: string | undefined;
  private stage: 'starting' | 'configured' | 'ready' = 'starting';
  private output = '';
  private failure: Error | undefined;
  private readonly waiting: { resolve(message: FromKarma): void; reject(error: Error): void }[] =
    [];

  constructor(target: Target, { window, devTools }: Launch, stop: AbortSignal) {
    const args = target.nodeArgs(WRAPPER_CONFIG);
    this.profile = devTools ? mkdtempSync(join(tmpdir(), 'karma-flake-')) : undefined;
    const { config, workspace } = target;
    const setup: KarmaSetup = { config, workspace, window, profile: this.profile };
    this.child = spawn(process.execPath, args, {
      ...OWN_GROUP,
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
      env: { ...process.env, [SETUP_VARIABLE]: JSON.stringify(setup) },
    });
    process.once('exit', this.kill);
    stop.addEventListener('abort', () => this.fail(new Stopped()));
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => this.onOutput(text));
    }
    this.child.on('message', (message: FromKarma) => this.onMessage(message));
    this.child.on('error', (error) => this.fail(error));
    // A browser left behind would hold the pipes open.
    this.child.on('exit', this.kill);
    this.exited = new Promise((resolve) =>
      this.child.on('close', () => {
        const problem =
          this.stage === 'ready'
            ? 'Karma ended before the work was done.'
            : 'The build failed, or Karma did not start.';
        const printed = `${shellCommand(target.command)} printed:${quoted(this.output)}`;
        this.fail(new FlakeError(`${problem} ${printed}`));
        resolve();
      }),
    );
  }

  ready(): Promise<Message<'ready'>> {
    return this.next() as Promise<Message<'ready'>>;
  }

  ask(request: ToKarma): Promise<Message<'outcome'>> {
    if (!this.failure) this.child.send(request, () => undefined);
    return this.next() as Promise<Message<'outcome'>>;
  }

  /** Lets Karma and the builder remove their temporary files, then ends whatever is left. */
  async close(): Promise<void> {
    if (this.stage === 'ready' && !this.failure) this.child.send({ type: 'end' }, () => undefined);
    else this.child.kill(this.stage === 'starting' ? 'SIGTERM' : 'SIGINT');
    await Promise.race([this.exited, sleep(GRACE_MS, undefined, { ref: false })]);
    this.kill();
    await this.exited;
    process.off('exit', this.kill);
    if (this.profile) rmSync(this.profile, { recursive: true, force: true, maxRetries: 3 });
  }

  private readonly kill = (): void => signalTree(this.child, 'SIGKILL');

  private next(): Promise<FromKarma> {
    return new Promise((resolve, reject) => {
      if (this.failure) reject(this.failure);
      else this.waiting.push({ resolve, reject });
    });
  }

  private onMessage(message: FromKarma): void {
    if (message.type === 'error') return this.fail(new FlakeError(message.message));
    if (message.type !== 'outcome') this.stage = message.type;
    if (message.type !== 'configured') this.waiting.shift()?.resolve(message);
  }

  private onOutput(text: string): void {
    this.output = (this.output + text).slice(-KEPT_OUTPUT);
    if (this.stage !== 'ready' && LAUNCH_FAILURE.test(this.output)) {
      const cure =
        'Check CHROME_BIN, or choose a launcher of the Karma config with: -- --browsers=NAME';
      this.fail(new FlakeError(`The browser did not start:${quoted(this.output)}\n${cure}`));
    }
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const { reject } of this.waiting.splice(0)) reject(this.failure);
  }
}

/** Outside Windows a detached child leads a process group, which its browsers join. */
export const OWN_GROUP = { detached: process.platform !== 'win32' };

/** Signals the child and all that it started. Windows has no signals, so there they just end. */
export function signalTree({ pid, exitCode }: ChildProcess, signal: NodeJS.Signals): void {
  if (pid === undefined) return;
  if (process.platform === 'win32') {
    if (exitCode === null) spawnSync('taskkill', ['/pid', String(pid), '/T', '/F']);
    return;
  }
  try {
    process.kill(-pid, signal);
  } catch {
    // The whole group has ended already.
  }
}
