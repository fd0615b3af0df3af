// What one server answered to a script of requests.

import { at, parseOrUndefined } from "../support/json";

/** A server with one account, which is an administrator. */
export interface Server {
  url: string;
  username: string;
  password: string;
}

export interface Entry {
  /** The request, as docs/compatibility.md names it. */
  name: string;
  /** An HTTP status, or `RPC ok`, or `RPC` and an error's code. */
  status: string;
  body: unknown;
}

export interface Reply {
  status: number;
  headers: Headers;
  body: unknown;
}

export interface Options {
  headers?: Record<string, string>;
  /** A form, text that is sent as JSON whether it is or not, or an object. */
  body?: URLSearchParams | string | object;
}

export class Transcript {
  readonly entries: Entry[] = [];

  constructor(readonly server: Server) {}

  /** Sends a request such as `GET /api/version`, without recording it. */
  async send(request: string, { headers, body }: Options = {}): Promise<Reply> {
    const [method, path = ""] = request.split(" ");
    const isJson = body !== undefined && !(body instanceof URLSearchParams);
    const response = await fetch(this.server.url + path, {
      method,
      redirect: "manual",
      headers: { ...(isJson && { "Content-Type": "application/json" }), ...headers },
      body: isJson && typeof body !== "string" ? JSON.stringify(body) : body,
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, body: parseOrUndefined(text) };
  }

  async http(name: string, request: string, options?: Options): Promise<Reply> {
    const reply = await this.send(request, options);
    this.entries.push({ name, status: String(reply.status), body: reply.body });
    return reply;
  }

  /** Records a JSON-RPC message, and returns it. */
  rpc(name: string, body: unknown): unknown {
    const code = at(body, "error.code") ?? "ok";
    this.entries.push({ name, status: `RPC ${code as string}`, body });
    return body;
  }
}
