// The command and the test runner talk through a local socket. Node's own channel would not do: Nx starts
// the runner in a child of the process that the command started.
import type { Socket } from 'node:net';
import type { RunnerSetup } from '../../model/hunt';

export interface LauncherSetup extends RunnerSetup {
  /** The path of the socket that the command listens on. */
  channel: string;
  /** Whether a trial may need the browser's DevTools. */
  devTools: boolean;
}

/** One end of the connection. Each message is a line of JSON. */
export class Channel<Received, Sent> {
  constructor(
    private readonly socket: Socket,
    onMessage: (message: Received) => void,
  ) {
    let unfinished = '';
    socket.setEncoding('utf8').on('data', (text: string) => {
      const lines = text.split('\n');
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() ?? '';
      for (const line of lines) onMessage(JSON.parse(line) as Received);
    });
    // The other process has ended, which each side learns in another way.
    socket.on('error', () => undefined);
  }

  send(message: Sent): void {
    this.socket.write(`${JSON.stringify(message)}\n`);
  }
}
