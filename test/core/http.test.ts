import { py, python, toJS } from "../../mod.ts";
import { webApp } from "../../src/http/mod.ts";
import { folder, output, runScript } from "../support/child.ts";
import { assert, eventually, same, test } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";

function apps() {
  const module = python.import(new URL("../fixtures/web_plain.py", import.meta.url));
  module.events.clear();
  module.release.clear();
  return module;
}

const get = (api, path, options, connection) =>
  api.fetch(new Request(`http://shop.test:81${path}`, options), connection);
const encode = (text) => new TextEncoder().encode(text);
const FROM = { remoteAddr: { hostname: "127.0.0.9", port: 5 } };

test("ASGI: the scope is as the specification has it, with a copy of the lifespan's state", async () => {
  const { asgi, events } = apps();
  {
    await using api = await webApp(asgi, { rootPath: "/api/" });
    const headers = [["x-a", "1"], ["x-a", "2"]];
    for (const prefix of ["", "/api"]) {
      const scope = await (await get(api, `${prefix}/caf%C3%A9/a%2Fb?q=%20&r`, { headers }, FROM))
        .json();
      same(scope, {
        type: "http",
        asgi: { version: "3.0", spec_version: "2.3" },
        http_version: "1.1",
        method: "GET",
        scheme: "http",
        path: "/api/café/a/b",
        raw_path: "/api/caf%C3%A9/a%2Fb",
        query_string: "q=%20&r",
        root_path: "/api",
        headers: [["host", "shop.test:81"], ["x-a", "1, 2"]],
        client: ["127.0.0.9", 5],
        server: ["shop.test", 81],
        state: { ready: true },
      });
    }
  }
  same(toJS(events), ["shutdown"]);
});

test("WSGI: the environ is as the specification has it, on a thread that is not JavaScript's", async () => {
  await using api = await webApp(apps().wsgi, { rootPath: "/api" });
  const options = {
    method: "PUT",
    body: "abc",
    headers: { "x-a": "1", "x_a": "forged", "content-type": "a/b" },
  };
  same(await (await get(api, "/api/caf%C3%A9?q=%20", options, FROM)).json(), {
    REQUEST_METHOD: "PUT",
    SCRIPT_NAME: "/api",
    PATH_INFO: "/cafÃ©",
    QUERY_STRING: "q=%20",
    RAW_URI: "/api/caf%C3%A9?q=%20",
    SERVER_NAME: "shop.test",
    SERVER_PORT: "81",
    SERVER_PROTOCOL: "HTTP/1.1",
    REMOTE_ADDR: "127.0.0.9",
    REMOTE_PORT: "5",
    CONTENT_TYPE: "a/b",
    CONTENT_LENGTH: "3",
    HTTP_HOST: "shop.test:81",
    HTTP_X_A: "1",
    "wsgi.url_scheme": "http",
    thread: "dlpython-threaded",
  });
});

for (const kind of ["asgi", "wsgi"]) {
  test(`${kind}: cookies, empty responses and a streamed body arrive whole`, async () => {
    await using api = await webApp(apps()[kind]);
    const cookies = await get(api, "/cookies");
    same([cookies.headers.getSetCookie(), (await cookies.text()).length > 0], [
      ["a=1", "b=2"],
      true,
    ]);
    same([(await get(api, "/empty")).body, (await get(api, "/endless", { method: "HEAD" })).body], [
      null,
      null,
    ]);
    const body = ReadableStream.from((async function* () {
      for (const part of ["a\n", "", "b"]) {
        yield await new Promise((done) => setTimeout(done, 10, encode(part)));
      }
    })());
    same(await (await get(api, "/echo", { method: "POST", body, duplex: "half" })).text(), "a\nb");
  });

  test(`${kind}: a failure is a 500 and a logged traceback, or a broken body once it has begun`, async () => {
    const records = [];
    {
      using _ = python.onLog((record) => records.push(record.error?.type));
      await using api = await webApp(apps()[kind]);
      for (const path of ["/early", "/silent", "/split"]) {
        const response = await get(api, path);
        same([response.status, await response.text()], [500, "Internal Server Error"], path);
      }
      for (const path of ["/late", "/short"]) {
        await assert.rejects((await get(api, path)).text(), path);
      }
    }
    same([records.length, records.filter((type) => type === "KeyError").length], [5, 2]);
  });

  test(`${kind}: a slow reader holds the application back, and one that leaves ends it`, async () => {
    const { [kind]: app, events } = apps();
    await using api = await webApp(app);
    const reader = (await get(api, "/endless")).body.getReader();
    await reader.read();
    await new Promise((done) => setTimeout(done, 100));
    assert.ok(events.length < 5, `${events.length} chunks`);
    await reader.cancel();
    await eventually(() => events.includes("ended"));
    assert.ok(events.includes("ended"));
  });
}

test("ASGI: both bodies stream at once, and a client that leaves is http.disconnect", async () => {
  const { without_lifespan, events } = apps();
  await using api = await webApp(without_lifespan);
  const { readable, writable } = new TransformStream();
  const writer = writable.getWriter();
  const reader = (await get(api, "/echo", { method: "POST", body: readable, duplex: "half" })).body
    .getReader();
  for (const text of ["ping", "pong"]) {
    await writer.write(encode(text));
    same((await reader.read()).value, encode(text));
  }
  await writer.close();
  same((await reader.read()).done, true);

  const controller = new AbortController();
  const response = get(api, "/wait", { signal: controller.signal });
  await eventually(() => events.includes("waiting"));
  controller.abort();
  await eventually(() => events.includes("left"));
  same([(await response).status, toJS(events)], [499, ["waiting", "left"]]);
});

test("disposal waits for background work, then ends the lifespan and refuses requests", async () => {
  const { asgi, events, release } = apps();
  const api = await webApp(asgi);
  await (await get(api, "/background")).text();
  const ended = api[Symbol.asyncDispose]();
  same([(await get(api, "/")).status, events.length], [503, 0]);
  release.set();
  await ended;
  same(toJS(events), ["background", "shutdown"]);
});

test("what is no application, or cannot start, is refused with the reason", async () => {
  await assert.rejects(webApp(apps().failing), /no database/);
  await assert.rejects(webApp(py`lambda: None`), /ASGI 3 or a WSGI.*call it first/);
  await assert.rejects(webApp(() => {}), /a Python application/);
  await assert.rejects(webApp(apps().asgi, { rootPath: "api" }), /slash/);
});

test("an application that cannot start is released without waiting for the collector", async () => {
  const { failing } = apps();
  const attempt = () => webApp(failing).catch((error) => error.exception[Symbol.dispose]());
  await attempt();
  const before = python.stats().pythonRefs;
  for (let i = 0; i < 5; i++) await attempt();
  assert.ok(python.stats().pythonRefs <= before);
});

test("a response that is dropped unread lets its application go, under any prefix", async () => {
  const { asgi, events } = apps();
  await using api = await webApp(asgi, { rootPath: "/v1:a+b" });
  same((await (await get(api, "/v1:a+b/x")).json()).path, "/v1:a+b/x");
  await get(api, "/endless").then(() => {});
  await eventually(() => events.includes("ended"));
  assert.ok(events.includes("ended"));
});

test("WSGI: responses that are dropped unread do not keep every thread from later requests", () => {
  using home = folder();
  const script = `
    import { webApp } from "dlpython/http";
    const api = await webApp(py\`
      def app(environ, start):
          start("200 OK", [])
          while True: yield b"x" * 70_000
      app\`);
    const get = () => api.fetch(new Request("http://localhost/"));
    const held = [];
    while (held.length < 64) held.push(await get());
    const later = get();
    await new Promise((resolve) => setTimeout(resolve, 300));
    held.length = 0;
    console.log(String((await later).status));
    process.exit(0);`;
  same(output(runScript(home, script, { env: thisPython() })), "200");
});

test("a body that cannot be measured fails its own request, and not the disposal", async () => {
  await using api = await webApp(py`lambda environ, start: start("200 OK", []) and []`);
  const body = new ReadableStream({ start: (controller) => controller.enqueue(null) });
  const request = new Request("http://localhost/", { method: "POST", body, duplex: "half" });
  await assert.rejects(api.fetch(request), TypeError);
});
