// A real piece of each library runs embedded and under plain Python, and must print the same.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { python } from "../../mod.ts";
import { folder, output, ROOT, run, runScript } from "../support/child.ts";
import { exec } from "../support/conduct.ts";
import { assert, same, test } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";

const FOLDER = join(ROOT, "test/fixtures/libraries");

for (const file of readdirSync(FOLDER).filter((name) => name.endsWith(".py"))) {
  test(`as under plain Python: ${file}`, () => {
    using home = folder();
    const source = readFileSync(join(FOLDER, file), "utf8");
    const expected = output(run(python.info.executable, ["-c", source], { cwd: home.path }));
    assert.ok(expected.length > 0);
    const script = `${exec(source)} console.log(await python.import("asyncio").sleep(0, "alive"));`;
    same(output(runScript(home, script, { env: thisPython() })), `${expected}\nalive`);
  });
}

// In a child, as FastAPI's caches keep every route for good.
test("async JavaScript functions answer as routes of FastAPI and Starlette", () => {
  using home = folder();
  const script = `
    const app = python.import("fastapi").FastAPI();
    app.get("/plain")(async () => ({ ok: await true }));
    app.get("/double/{n}")(python.function(async (n) => await n * 2, { signature: "n: int" }));
    const { PlainTextResponse } = python.import("starlette.responses");
    app.add_route("/path", async (request) => PlainTextResponse(await request.url.path));
    console.log(await py\`
      import httpx
      transport = httpx.ASGITransport(\${app})
      async with httpx.AsyncClient(transport=transport, base_url="http://app") as client:
          texts = [(await client.get(path)).text for path in ("/plain", "/double/4", "/path")]
      " ".join(texts)\`);`;
  same(output(runScript(home, script, { env: thisPython() })), '{"ok":true} 8 /path');
});
