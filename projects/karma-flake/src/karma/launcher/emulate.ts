import { on, once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { WebSocket } from 'ws';
import { FlakeError } from '../../model/flake-error';
import { stressName, type Stress } from '../../model/stress';

const ANSWER_TIMEOUT_MS = 30_000;

interface Command {
  method: string;
  params: object;
}

/** Runs the trial under the time zone or CPU throttling, which only DevTools can set. Closes the socket. */
export async function emulate<T>(
  stress: Stress,
  socket: WebSocket,
  trial: () => Promise<T>,
): Promise<T> {
  const command = (active: boolean): Command =>
    stress.kind === 'tz'
      ? {
          method: 'Emulation.setTimezoneOverride',
          params: { timezoneId: active ? stress.value : '' },
        }
      : {
          method: 'Emulation.setCPUThrottlingRate',
          params: { rate: active ? Number(stress.value) : 1 },
        };

  try {
    const refusal = await send(socket, command(true));
    if (refusal) {
      throw new FlakeError(
        `The browser refused the condition ${stressName(stress)}: ${refusal}. Correct it, or leave it out of --stress.`,
      );
    }
    const outcome = await trial();
    // After a hang or a crash this browser is gone, and the condition with it.
    if (socket.readyState === WebSocket.OPEN) await send(socket, command(false));
    return outcome;
  } finally {
    socket.terminate();
  }
}

/** Chrome could pick a port and write it into its profile, but Snap keeps that folder private. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export async function connectToKarmaTab(port: number): Promise<WebSocket> {
  const response = await fetch(`http://127.0.0.1:${port}/json/list`);
  const tabs = (await response.json()) as { url: string; webSocketDebuggerUrl: string }[];
  const tab = tabs.find(({ url }) => /^https?:.*\?id=/.test(url));
  if (!tab) throw new Error("Karma's tab was not found");
  const socket = new WebSocket(tab.webSocketDebuggerUrl);
  await once(socket, 'open');
  // A browser that is restarted resets the connection; `emulate` sees that in `readyState`.
  return socket.on('error', () => undefined);
}

/** Resolves with the browser's objection, if it has one. */
async function send(socket: WebSocket, command: Command): Promise<string | undefined> {
  const options = { signal: AbortSignal.timeout(ANSWER_TIMEOUT_MS), close: ['close'] };
  const answers = on(socket, 'message', options);
  socket.send(JSON.stringify({ id: 1, ...command }));
  for await (const [data] of answers) {
    const answer = JSON.parse(String(data)) as { id?: number; error?: { message: string } };
    if (answer.id === 1) return answer.error?.message;
  }
  return undefined;
}
