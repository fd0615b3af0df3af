// A stand-in for a device that Postern knows only from a profile.

import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

export const LASER_KEY = "the-lasers-own-key";

export const LASER_PROFILE = `
[http]
"GET /{,favicon.ico}" = "status"
"POST /job/cancel" = "job.control"
`;

const PAGE = `<!doctype html><title>Laser</title><h1>Laser cutter</h1>
<form method="post" action="/job/cancel"><button>Cancel the job</button></form>`;

export class Laser {
  /** Each request that it has accepted. */
  readonly obeyed: string[] = [];
  wantsKey = true;

  private readonly server = createServer((request, response) => {
    if (this.wantsKey && request.headers["x-api-key"] !== LASER_KEY) {
      response.writeHead(401).end();
      return;
    }
    this.obeyed.push(`${request.method ?? ""} ${request.url ?? ""}`);
    response.setHeader("content-type", "text/html");
    response.end(request.method === "POST" ? "<h1>Cancelled</h1>" : PAGE);
  });

  get url(): string {
    return `http://127.0.0.1:${String((this.server.address() as AddressInfo).port)}`;
  }

  async switchOn(): Promise<void> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
  }

  switchOff(): void {
    this.server.close().closeAllConnections();
  }
}
