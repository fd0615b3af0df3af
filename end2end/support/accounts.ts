// Changes by the command line. A running server takes up to a second to see one, so these wait.

import { expect } from "@playwright/test";

import { PASSWORD, type Postern } from "./postern";

export async function newKey(postern: Postern, user: string): Promise<string> {
  const key = postern.run(["key", "create", user]).trim();
  const status = async () =>
    (await fetch(`${postern.url}/-/api/v1/me`, { headers: { "X-Api-Key": key } })).status;
  await expect.poll(status, "the server sees the new key").toBe(200);
  return key;
}

/** With a factory password, the account must change it. */
export async function newUser(postern: Postern, name: string, role: string, factory?: string) {
  const flags = factory ? ["--must-change"] : [];
  postern.run(["user", "add", name, "--role", role, ...flags], `${factory ?? PASSWORD}\n`);
  // Waiting on a key, unlike trying the password, cannot lock the account out.
  await newKey(postern, name);
}
