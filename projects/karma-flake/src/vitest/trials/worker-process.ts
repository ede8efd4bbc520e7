import { fork, type ChildProcess } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { Channel } from '../../run/launch/channel';
import { PIPE, type FromWorker } from '../protocol';
import { messageOf } from '../tasks';
import { RUNNER } from './modules';

const KEPT_OUTPUT = 2000;

/** What answers a worker while it runs a trial. */
export interface WorkerHost {
  /** Vitest's own calls. */
  call(name: string, args: unknown[]): Promise<unknown>;
  /** The trial's. Undefined is no answer. */
  hear(message: FromWorker): unknown;
}

/**
 * One of Vitest's own worker processes, outside Vitest's pool. So a trial reaches no reporter, no
 * coverage and no cache of results, and one that hangs can be killed.
 */
export class WorkerProcess {
  /** Resolves with what it last printed. */
  readonly ended: Promise<string>;
  private readonly child: ChildProcess;
  private readonly responses = new EventEmitter();
  private readonly started: Promise<unknown>;
  private host: WorkerHost | undefined;
  private output = '';

  /** It sets up its DOM at once. Until it has a trial, only `call` answers it. */
  constructor(
    private readonly project: TestProject,
    private readonly call: WorkerHost['call'],
  ) {
    const child = (this.child = fork(join(project.vitest.distPath, 'workers/forks.js'), [], {
      env: environmentOf(project),
      execArgv: nodeOptionsOf(project),
      stdio: ['ignore', 'pipe', 'pipe', 'ipc', 'pipe'],
      serialization: 'advanced',
    }));
    const keep = (text: unknown): void =>
      void (this.output = (this.output + String(text)).slice(-KEPT_OUTPUT));
    child.stdout?.resume();
    child.stderr?.on('data', keep);
    // 'close' comes only once all that it has sent is read.
    this.ended = new Promise((done) =>
      child.on('error', keep).on('close', () => done(this.output)),
    );
    child.on('message', (message: Record<string, unknown>) => this.onMessage(message));
    const pipe = new Channel<FromWorker, unknown>(child.stdio[PIPE] as Socket, (message) => {
      void Promise.resolve(this.host?.hear(message)).then(
        (answer) => answer !== undefined && pipe.send(answer),
      );
    });
    this.started = once(this.responses, 'started');
    this.request('start', {
      poolId: 1,
      workerId: 0,
      options: { reportMemory: false },
      context: { environment: this.environment, config: trialConfigOf(project), pool: 'forks' },
      traces: { enabled: false },
    });
  }

  /** Has it load and run these files, in this order. */
  run(files: readonly string[], host: WorkerHost): void {
    this.host = host;
    const context = {
      files: files.map((filepath) => ({ filepath })),
      providedContext: this.project.getProvidedContext(),
      workerId: 0,
      concurrencyId: 1,
      environment: this.environment,
    };
    void this.started.then(() => this.request('run', { context }));
  }

  kill(): void {
    this.child.kill('SIGKILL');
  }

  private get environment(): object {
    const { environment: name, environmentOptions = {} } = this.project.config;
    const key = name === 'happy-dom' ? 'happyDOM' : name;
    return { name, options: environmentOptions[key] ? { [key]: environmentOptions[key] } : null };
  }

  private request(type: string, rest: object): void {
    this.send({ __vitest_worker_request__: true, type, ...rest });
  }

  private send(message: object): void {
    // A worker that has just ended is told of by `ended`.
    this.child.send(message, () => undefined);
  }

  /** A response of the worker itself, or else a call in birpc's format. */
  private onMessage({
    __vitest_worker_response__: isResponse,
    ...message
  }: Record<string, unknown>): void {
    if (isResponse) {
      if (message['type'] === 'started' && !message['error'])
        return void this.responses.emit('started');
      if (message['error']) this.output = messageOf(message['error']);
      // A trial that goes well says so itself, before this.
      return this.kill();
    }
    const { m: name, a: args, i } = message as { m: string; a: unknown[]; i?: string };
    const answer = (result: object): void => void (i && this.send({ t: 's', i, ...result }));
    (this.host?.call(name, args) ?? this.call(name, args)).then(
      (r) => answer({ r }),
      (e: unknown) => answer({ e }),
    );
  }
}

function trialConfigOf({ serializedConfig: config }: TestProject): object {
  return {
    ...config,
    runner: RUNNER,
    // Where files are isolated, each gets a worker of its own.
    isolate: false,
    bail: 0,
    allowOnly: true,
    passWithNoTests: true,
    includeTaskLocation: true,
    detectAsyncLeaks: false,
    coverage: { ...config.coverage, enabled: false },
    snapshotOptions: {
      ...config.snapshotOptions,
      updateSnapshot: config.snapshotOptions.updateSnapshot === 'none' ? 'none' : 'new',
    },
  };
}

/** As Vitest's pool sets it. */
function environmentOf({ config, vitest }: TestProject): NodeJS.ProcessEnv {
  const own = { TEST: 'true', VITEST: 'true', VITEST_MODE: 'RUN', FORCE_TTY: '' };
  return { NODE_ENV: 'test', ...process.env, ...own, ...vitest.config.env, ...config.env };
}

/** A worker leaves packages to Node.js, which must pick the same files of them as Vite does. */
function nodeOptionsOf({ vite, config }: TestProject): string[] {
  const { ssr, isProduction } = vite.config;
  const [mode, otherMode] = isProduction
    ? ['production', 'development']
    : ['development', 'production'];
  const conditions = (ssr.resolve?.conditions ?? [])
    .filter((each) => each !== otherMode)
    .flatMap((each) => ['--conditions', each === 'development|production' ? mode : each]);
  return ['--experimental-import-meta-resolve', ...conditions, ...config.execArgv];
}
