// Real nginx, ending TLS on a free port of loopback.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";

import { expect } from "@playwright/test";

/** Browsers reach loopback under this name, and do not treat it as secure by itself. */
export const HOST = "workshop.test";

const UNPACKED = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "postern/nginx");

export interface Nginx {
  port: number;
  /** The file of a certificate for HOST and 127.0.0.1. */
  certificate: string;
}

export async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

function makeCertificate(cwd: string): void {
  const command = `req -x509 -days 1 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256
    -subj /CN=${HOST} -addext subjectAltName=DNS:${HOST},IP:127.0.0.1
    -keyout key.pem -out certificate.pem`;
  execFileSync("openssl", command.split(/\s+/), { cwd, stdio: "pipe" });
}

const configuration = (port: number, locations: string) => `
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
  access_log off;
  ${["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`).join(" ")}
  server {
    listen 127.0.0.1:${String(port)} ssl;
    ssl_certificate certificate.pem;
    ssl_certificate_key key.pem;
    ${/^location \/ /m.test(locations) ? "" : "location / { return 404; }"}
    ${locations}
  }
}`;

/** Runs nginx with these `location` blocks for as long as `use` takes. */
export async function withNginx(locations: string, use: (nginx: Nginx) => Promise<void>) {
  const folder = mkdtempSync(join(tmpdir(), "nginx-"));
  const port = await freePort();
  makeCertificate(folder);
  writeFileSync(join(folder, "nginx.conf"), configuration(port, locations));
  const program = existsSync(UNPACKED) ? UNPACKED : "nginx";
  const nginx = spawn(program, ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], {
    stdio: ["ignore", "ignore", "inherit"],
  });
  const closed = once(nginx, "close");
  try {
    // It writes this file once it listens.
    await expect.poll(() => existsSync(join(folder, "nginx.pid")), "nginx starts").toBe(true);
    await use({ port, certificate: join(folder, "certificate.pem") });
  } finally {
    nginx.kill("SIGKILL");
    await closed;
    rmSync(folder, { recursive: true });
  }
}
