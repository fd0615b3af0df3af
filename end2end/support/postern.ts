// Runs the real binary in a folder of its own.

import { type ChildProcess, execFile, execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

export const BINARY = resolve(
  process.env.POSTERN_BIN || join(import.meta.dirname, "../../target/debug/postern"),
);

export const PASSWORD = "brass nozzle teapot";

export class Postern {
  url = "";
  /** Other origins at which a test reaches this same server. */
  readonly aliases: string[] = [];
  private printed = "";
  private server?: ChildProcess;
  private readonly folder = mkdtempSync(join(tmpdir(), "postern-"));
  private readonly data = join(this.folder, "data");

  async start(settings: string): Promise<void> {
    const config = join(this.folder, "postern.toml");
    writeFileSync(config, settings);
    const server = spawn(BINARY, [
      "--data-dir",
      this.data,
      "--config",
      config,
      "serve",
      "--listen",
      "127.0.0.1:0",
    ]);
    this.server = server;
    this.url = await new Promise((running, failed) => {
      const read = (chunk: Buffer) => {
        this.printed += chunk.toString();
        const url = /Postern is running at (https?:\S+)\/\n/.exec(this.printed)?.[1];
        if (url) running(url);
      };
      server.stdout.on("data", read);
      server.stderr.on("data", read);
      server.on("error", failed);
      server.on("close", () => {
        failed(new Error(`postern stopped:\n${this.printed}`));
      });
    });
  }

  async stop(): Promise<void> {
    if (this.server?.kill("SIGKILL")) await once(this.server, "close");
    rmSync(this.folder, { recursive: true });
  }

  get firstPassword(): string | undefined {
    return /First password: (\S+)\n/.exec(this.printed)?.[1];
  }

  run(args: string[], input = ""): string {
    return execFileSync(BINARY, ["--data-dir", this.data, ...args], {
      input,
      encoding: "utf8",
      stdio: "pipe",
    });
  }

  /** For a command whose warnings or failure are of interest. */
  attempt(args: string[]) {
    return spawnSync(BINARY, ["--data-dir", this.data, ...args], { encoding: "utf8" });
  }

  /** All that a command prints, warnings included. The test's own servers go on answering. */
  async report(args: string[]): Promise<string> {
    const { stdout, stderr } = await promisify(execFile)(BINARY, [
      "--data-dir",
      this.data,
      ...args,
    ]);
    return stdout + stderr;
  }

  addUser(name: string, role: string): void {
    this.run(["user", "add", name, "--role", role], `${PASSWORD}\n`);
  }

  writeProfile(kind: string, toml: string): void {
    mkdirSync(join(this.data, "profiles"), { recursive: true });
    writeFileSync(join(this.data, "profiles", `${kind}.toml`), toml);
  }

  applyPolicy(toml: string): void {
    const file = join(this.folder, "policy.toml");
    writeFileSync(file, toml);
    this.run(["policy", "apply", file]);
  }
}
