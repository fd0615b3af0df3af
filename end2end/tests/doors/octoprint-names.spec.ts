// Real OctoPrint behind a door, with files whose names look as if they were encoded.

import { expect } from "../../support/fixtures";
import { at } from "../../support/json";
import { test, upload } from "../../support/octoprint-door";

test("files with % in their names download, print and delete, and a path can be encoded whole", async ({
  door,
}) => {
  const job = async (path: string) => at(await (await door.call("user", "/api/job")).json(), path);
  for (const name of ["cap_20%10min.gcode", "x%2Fy.gcode"]) {
    await expect.poll(() => job("state")).toBe("Operational");
    const form = upload(name, "G4 P1\n", { path: "7b" });
    expect((await door.call("user", "/api/files/local", form)).status).toBe(201);
    const path = `files/local/${encodeURIComponent(`7b/${name}`)}`;
    expect(await (await door.call("viewer", `/downloads/${path}`)).text()).toBe("G4 P1\n");

    const start = { command: "select", print: true };
    expect((await door.call("user", `/api/${path}`, start)).status).toBe(204);
    await expect
      .poll(async () =>
        at(await (await door.call("user", `/api/${path}`)).json(), "prints.success"),
      )
      .toBe(1);
    await expect.poll(() => job("state")).toBe("Operational");

    const headers = { "X-Api-Key": door.keys.user };
    const deleted = await fetch(`${door.url}/api/${path}`, { method: "DELETE", headers });
    expect(deleted.status).toBe(204);
    expect((await door.call("user", `/api/${path}`)).status).toBe(404);
  }
});
