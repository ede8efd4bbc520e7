import type { EventEmitter } from 'node:events';
import { clamp } from 'lodash';
import type { KarmaResult } from '../model/trial';
import type { Run } from '../model/report';

export interface FilePattern {
  pattern: string;
  included: boolean;
  served: boolean;
  watched: boolean;
}

/** The parts of Karma's parsed config that the plugin reads or adds to. */
export interface KarmaConfig {
  basePath: string;
  urlRoot: string;
  customContextFile?: string | null;
  upstreamProxy?: { path: string; hostname?: string; port?: number };
  protocol: string;
  listenAddress: string;
  port: number;
  colors: boolean;
  singleRun: boolean;
  browsers: string[];
  browserNoActivityTimeout: number;
  pingTimeout: number;
  frameworks: string[];
  files: FilePattern[];
  reporters: string[];
  beforeMiddleware?: string[];
  client: {
    jasmine?: { random?: boolean; seed?: string | number };
    shardIndex?: number | string;
    totalShards?: number | string;
    useIframe?: boolean;
    runInParent?: boolean;
    flake?: unknown;
  };
  flake?: unknown;
  flakeDriver?: unknown;
  failOnSkippedTests?: boolean;
  /** karma-parallel's options, to which it adds each browser's shard by browser id. */
  parallelOptions?: { executors?: number; shardIndexMap?: Record<string, number> };
}

export interface KarmaServer extends EventEmitter {
  /** Holds the port from before the frameworks load. */
  _boundServer?: { close(): void };
}

export type KarmaSocket = EventEmitter & { connected: boolean };

/** A captured browser. Its socket's events call its `on…` methods, looked up each time. */
export interface KarmaBrowser {
  id: string;
  name: string;
  activeSockets: KarmaSocket[];
  lastResult: { disconnected: boolean; error: boolean; startTime: number };
  onResult(result: KarmaResult | KarmaResult[]): void;
  onKarmaError(error: unknown): void;
  onComplete(result?: { coverage?: unknown }): void;
  onStart(info: object): void;
  /** Has the browser load Karma's page. */
  execute(): void;
  onInfo(info: object): void;
  /** Despite its name: whether a run is under way. */
  isNotConnected(): boolean;
  disconnect(reason: string): void;
  onSocketDisconnect(reason: string, socket: KarmaSocket): void;
  refreshNoActivityTimeout(): void;
  clearNoActivityTimeout(): void;
}

interface KarmaFile {
  path: string;
  isUrl: boolean;
  content?: string | Buffer;
}

export interface KarmaLog {
  level: unknown;
}

export interface KarmaInjector {
  get(name: 'logger'): { create(name: string): KarmaLog };
  get(name: 'launcher'): { restart(browserId: string): boolean };
  get(name: 'fileList'): { files: { served: KarmaFile[]; included: KarmaFile[] } };
  get(name: string): unknown;
}

export interface RunResults {
  exitCode: number;
  success: number;
  skipped: number;
  failed: number;
  error: boolean;
  disconnected: boolean;
}

/** How long a trial may be silent: as long as Karma's own page, within one to ten minutes. */
export function trialSilenceMs({ browserNoActivityTimeout }: KarmaConfig): number {
  return clamp(browserNoActivityTimeout || 0, 60_000, 600_000);
}

/** The specs run in Karma's outer page, which cannot be closed to make room for a trial. */
export function runsInParent({ client }: KarmaConfig): boolean {
  return client.useIframe === false && client.runInParent === true;
}

/** Which part of the suite a browser runs. karma-parallel may divide a CI machine's shard further. */
export function shardOf({ client, parallelOptions }: KarmaConfig, browserId: string): Run['shard'] {
  const isSharded = client.shardIndex != null && client.totalShards != null;
  const machine = isSharded
    ? { index: Number(client.shardIndex), total: Number(client.totalShards) }
    : undefined;
  const { executors = 1, shardIndexMap } = parallelOptions ?? {};
  const executor = shardIndexMap?.[browserId];
  if (executor === undefined || executors < 2) return machine;
  const { index = 0, total = 1 } = machine ?? {};
  return { index: index * executors + executor, total: total * executors };
}
