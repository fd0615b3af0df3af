// Holds the OpenAPI document to the specification, and the real binary to the document.

import type { APIRequestContext } from "@playwright/test";
import { Validator } from "@seriousme/openapi-schema-validator";
import { Ajv2020 } from "ajv/dist/2020.js";

import { expect, test } from "../support/fixtures";
import { at } from "../support/json";
import { PASSWORD } from "../support/postern";

const JSON_TYPE = "application/json";

type Content = Record<string, { schema: object } | undefined>;
interface Operation {
  operationId: string;
  requestBody?: { content: Content };
  responses: Record<string, { content?: Content } | undefined>;
}
interface Route extends Operation {
  method: string;
  path: string;
}

/** A client that knows the API from its document alone, and fails on whatever that does not allow. */
async function client(request: APIRequestContext) {
  const document = (await (await request.get("/-/api/openapi.json")).json()) as Record<
    string,
    unknown
  >;
  const validator = new Validator();
  expect(await validator.validate(document)).toEqual({ valid: true });
  const paths = validator.resolveRefs().paths as Record<string, Record<string, Operation>>;
  const routes: Route[] = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, method, path })),
  );

  const ajv = new Ajv2020({ validateFormats: false, strictTypes: false });
  const faults = (schema: object | undefined, value: unknown) => {
    if (!schema) return "it has no schema";
    const validate = ajv.compile(schema);
    return validate(value) ? "" : ajv.errorsText(validate.errors);
  };

  async function send(route: Route, parameter: unknown, data?: unknown) {
    const url = route.path.replace(/\{\w+\}/g, String(parameter));
    const reply = await request.fetch(url, { method: route.method, data });
    const [status, text] = [reply.status(), await reply.text()];
    const what = `${route.operationId} answered ${String(status)} ${text}`;
    const described = route.responses[String(status)];
    expect(described, what).toBeDefined();
    const body: unknown = text ? JSON.parse(text) : undefined;
    if (text || described?.content) {
      const media = reply.headers()["content-type"] ?? "";
      expect(faults(described?.content?.[media]?.schema, body), what).toBe("");
    }
    return { status, body, what };
  }

  async function call(id: string, status: number, data?: unknown, parameter?: unknown) {
    const route = routes.find((each) => each.operationId === id);
    if (!route) throw new Error(`no operation is named ${id}`);
    if (data !== undefined) {
      const fault = faults(route.requestBody?.content[JSON_TYPE]?.schema, data);
      expect(fault !== "", `${id}: ${fault}`).toBe(status === 400);
    }
    const reply = await send(route, parameter, data);
    expect(reply.status, reply.what).toBe(status);
    return reply.body;
  }

  return { routes, send, call };
}

test("the document is valid, and the real replies are as it describes them", async ({
  request,
}) => {
  const { routes, send, call } = await client(request);
  for (const route of routes) await send(route, "1");

  await call("logIn", 401, { username: "ada", password: "wrong" });
  await call("logIn", 400, { username: "ada" });
  await call("logIn", 413, { username: "ada", password: "x".repeat(70_000) });
  await call("logIn", 200, { username: "ada", password: PASSWORD, remember: true });
  await call("renewSession", 200);
  await call("confirmPassword", 204, { password: PASSWORD });

  const limits = { permissions: ["files.*"], devices: ["voron"], expires_in: "90d" };
  const key = await call("createKey", 201, { name: "slicer", ...limits });
  await call("createKey", 201, { name: "script" });
  await call("createKey", 400, { name: "typo", permissions: ["statos"] });
  await call("createKey", 400, { name: "typo", device: "voron" });

  const kim = { username: "kim", password: PASSWORD, role: "user" };
  await call("addUser", 201, kim);
  await call("addUser", 409, kim);
  await call("changeUser", 200, { disabled: true }, "kim");
  await call("getUser", 200, undefined, "kim");
  await call("resetPassword", 204, { password: PASSWORD }, "kim");
  await call("createUserKey", 201, { name: "kiosk" }, "kim");
  await call("endUserSessions", 204, undefined, "kim");
  await call("changeSettings", 200, { "sessions.idle": "1h", "lockout.attempts": null });
  await call("unlockUser", 204, undefined, "kim");
  await call("listLockouts", 200);
  await call("listUserLockouts", 200, undefined, "kim");
  await call("unlockAddress", 200, { address: "192.168.1.50" });

  // The device is Postern's own health check, which answers anyone.
  const upstream = (await request.get("/-/health")).url();
  await call("addDevice", 400, { name: "ender" });
  await call("addDevice", 201, { name: "ender", kind: "octoprint", upstream, secret: "s" });
  await call("changeDevice", 200, { tags: ["small"], secret: null }, "ender");
  await call("getDevice", 200, undefined, "ender");
  await call("testDevice", 200, undefined, "ender");

  await call("replacePolicy", 204, await call("getPolicy", 200));
  await call("replacePolicy", 400, { rules: [{ name: "no effect" }] });
  const expectations = [{ name: "Never", everyone: true, can: "never", permissions: ["camera"] }];
  await call("replacePolicy", 409, { expectations });
  await call("check", 200, { device: "voron", request: "rpc printer.print.cancel" });

  // Whatever can be read as JSON, now that there is something in each list.
  for (const route of routes) {
    if (route.method === "get" && route.responses["200"]?.content?.[JSON_TYPE]) {
      await send(route, /\/(devices|cards)\//.test(route.path) ? "ender" : "kim");
    }
  }

  await call("revokeOwnKey", 204, undefined, at(key, "id"));
  await call("endOwnSession", 404, undefined, 999);
  await call("removeDevice", 204, undefined, "ender");
  await call("removeUser", 204, undefined, "kim");
  await call("removeUser", 409, undefined, "ada");
  await call("changePassword", 204, { current: PASSWORD, new: `${PASSWORD} again` });
  await call("logOut", 204);
});
