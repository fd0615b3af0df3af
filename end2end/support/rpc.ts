// A websocket that speaks Moonraker's JSON-RPC.

import { once } from "node:events";

import { type ClientOptions, WebSocket } from "ws";

const PATIENCE = 15_000;

const methodOf = (message: unknown) => (message as { method?: unknown }).method;

export class RpcSocket {
  private readonly unread: unknown[] = [];

  private constructor(private readonly socket: WebSocket) {
    socket.on("message", (data: Buffer) => this.unread.push(JSON.parse(data.toString())));
    // A test ends by killing the server.
    socket.on("error", () => undefined);
  }

  /** Rejects if the upgrade is refused. */
  static async open(url: string, options: ClientOptions = {}): Promise<RpcSocket> {
    const opening = new RpcSocket(new WebSocket(url.replace(/^http/, "ws"), options));
    await once(opening.socket, "open");
    return opening;
  }

  /** Sends any text, and returns the next message that is not a notification. */
  exchange(text: string): Promise<unknown> {
    this.socket.send(text);
    return this.next(undefined);
  }

  call(method: string, params?: object): Promise<unknown> {
    return this.exchange(JSON.stringify({ jsonrpc: "2.0", method, params, id: 1 }));
  }

  notification(method: string): Promise<unknown> {
    return this.next(method);
  }

  /** Everything that has arrived and has not been asked for, as text. */
  get backlog(): string {
    return JSON.stringify(this.unread);
  }

  private async next(method: string | undefined): Promise<unknown> {
    const signal = AbortSignal.timeout(PATIENCE);
    for (;;) {
      const index = this.unread.findIndex((message) => methodOf(message) === method);
      if (index >= 0) return this.unread.splice(index, 1)[0];
      await once(this.socket, "message", { signal }).catch((cause: unknown) => {
        throw new Error(`the socket sent no ${method ?? "reply"}`, { cause });
      });
    }
  }
}
