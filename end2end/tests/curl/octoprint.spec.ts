// The requests that OctoPrint's documentation shows, sent by curl.

import { newKey } from "../../support/accounts";
import { cookie, curlAt, json } from "../../support/clients";
import { expect, test } from "../../support/fixtures";
import { PASSWORD } from "../../support/postern";

const NO_DEVICE = 409;

test("a key works in a header, as Bearer and in the query", async ({ postern }) => {
  const call = curlAt(postern.url);
  const statuses = async (path: string, key: string) => [
    (await call(path, "-H", `X-Api-Key: ${key}`)).status,
    (await call(path, "-H", `Authorization: Bearer ${key}`)).status,
    (await call(`${path}?apikey=${key}`)).status,
  ];
  const key = await newKey(postern, "ada");
  expect(await statuses("/api/version", key)).toEqual([200, 200, 200]);
  expect(await statuses("/api/files", key)).toEqual([NO_DEVICE, NO_DEVICE, NO_DEVICE]);
  expect(await statuses("/api/files", "abcdef")).toEqual([403, 403, 403]);
  expect((await call("/api/files")).status).toBe(403);

  const passive = await call("/api/login", "-H", `X-Api-Key: ${key}`, ...json({ passive: true }));
  expect(passive.json).toMatchObject({ name: "ada", session: expect.any(String) });
});

test("a session begins, is asked about and ends, with curl's cookie jar", async ({ postern }) => {
  const jar = test.info().outputPath("cookies");
  const call = (path: string, ...args: string[]) =>
    curlAt(postern.url)(path, "-b", jar, "-c", jar, ...args);
  const { port } = new URL(postern.url);
  const csrf = cookie(await call("/login/"), `csrf_token_P${port}`);
  const token = ["-H", `X-CSRF-Token: ${csrf.replace(/^[^=]*=/, "")}`];
  const logIn = (body: object) => call("/api/login", ...token, ...json(body));

  expect((await call("/api/currentuser")).json).toMatchObject({ name: null });
  expect((await logIn({ user: "ada", pass: "not this one" })).status).toBe(403);
  expect((await logIn({ user: "nobody", pass: PASSWORD })).status).toBe(403);
  const record = { name: "ada", session: expect.any(String), _is_external_client: false };
  const login = await logIn({ user: "ada", pass: PASSWORD, remember: true });
  expect(login.json).toMatchObject(record);
  expect(cookie(login, `remember_token_P${port}`)).toMatch(/=./);
  expect((await logIn({ passive: true })).json).toMatchObject(record);
  expect((await call("/api/currentuser")).json).toEqual({
    name: "ada",
    permissions: expect.arrayContaining(["ADMIN", "STATUS"]),
    groups: expect.arrayContaining(["admins"]),
  });

  expect((await call("/api/logout", "-X", "POST")).status).toBe(400);
  expect((await call("/api/logout", "-X", "POST", ...token)).status).toBe(204);
  expect((await call("/api/currentuser")).json).toMatchObject({ name: null });
});

test.describe("with one other origin allowed", () => {
  test.use({ settings: 'cors_origins = ["http://localhost:8081"]' });

  test("only that origin may read replies, and never with cookies", async ({ postern }) => {
    const key = await newKey(postern, "ada");
    const from = async (origin: string) =>
      (await curlAt(postern.url)(`/api/version?apikey=${key}`, "-H", `Origin: ${origin}`)).headers;
    const allowed = await from("http://localhost:8081");
    expect(allowed["access-control-allow-origin"]).toEqual(["http://localhost:8081"]);
    expect(allowed).not.toHaveProperty("access-control-allow-credentials");
    expect(await from("http://localhost:8082")).not.toHaveProperty("access-control-allow-origin");
  });
});
