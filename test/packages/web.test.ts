import { join } from "node:path";
import { python } from "../../mod.ts";
import { output, ROOT, runFile } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";
import { watching } from "../support/watch.ts";

const KINDS = {
  fastapi: "asgi3",
  starlette: "asgi3",
  django_asgi: "asgi3",
  django_wsgi: "asgi3",
  flask: "wsgi",
};

for (const [name, kind] of Object.entries(KINDS)) {
  test(`${name} answers as it does under uvicorn, called directly and behind a server`, async () => {
    // uvicorn's own bridge to WSGI fails on the space that Django puts before a cookie.
    const twin = name.replace("_wsgi", "_asgi");
    const flags = [
      "--factory",
      "--host=127.0.0.1",
      "--port=0",
      "--root-path=/api",
      `--interface=${kind}`,
    ];
    await using uvicorn = watching(
      [python.info.executable, "-m", "uvicorn", ...flags, `web_frameworks:make_${twin}`],
      { cwd: join(ROOT, "test/fixtures") },
    );
    const [address] = await uvicorn.expect(/http:\/\/127\.0\.0\.1:\d+(?= )/);
    const result = runFile("test/fixtures/web-client.ts", {
      args: [name, address],
      env: thisPython(),
    });
    const found = JSON.parse(output(result).split("\n").at(-1));
    same(found.direct, found.uvicorn);
    same(found.served, found.uvicorn);
    same(JSON.parse(found.direct[0].at(-1)).link, "/api/upload");
    same([found.direct.at(-1)[0], found.done], [500, ["task", "task"]]);
    // Django logs to its administrators instead.
    if (!name.startsWith("django")) assert.match(result.stderr, /Traceback[^]*KeyError: 'failed'/);
  });
}
