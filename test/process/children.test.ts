import { spawn } from "node:child_process";
import { once } from "node:events";
import { realpathSync } from "node:fs";
import { createServer } from "node:net";
import { kw, py, python, stream, threaded, toJS, toPlain } from "../../mod.ts";
import { commandFor, folder, output, run, runScript, writeScript } from "../support/child.ts";
import {
  assert,
  caught,
  eventually,
  raises,
  same,
  test,
  throws,
  unixTest,
} from "../support/harness.ts";
import { thisPython } from "../support/project.ts";
import { IS_WINDOWS } from "../support/where.ts";

const MODEL = new URL("../fixtures/remote_model.py", import.meta.url);
const START = `python.process(new URL(${JSON.stringify(MODEL)}))`;
const failure = (promise) => promise.then(() => assert.fail("it succeeded"), (error) => error);

/** A child whose parent has gone may be left unreaped, which counts as ended. */
const isAlive = (pid) =>
  IS_WINDOWS
    ? py`
      import _winapi
      try: handle = _winapi.OpenProcess(0x1000, False, ${pid})
      except OSError: handle = None
      alive = bool(handle) and _winapi.GetExitCodeProcess(handle) == 259
      handle and _winapi.CloseHandle(handle)
      alive`
    : py`
      import os
      try: os.kill(${pid}, 0); alive = not os.path.exists("/proc") or ") Z" not in open("/proc/%d/stat" % ${pid}).read()
      except OSError: alive = False
      alive`;

test("process: calls, keywords and state work as with any module, which the host never imports", async () => {
  using model = python.process(MODEL);
  same([model.echo(1.5), toJS(model.echo(kw({ a: [2n ** 70n] })))], [1.5, { a: [2n ** 70n] }]);
  model.remember("a");
  same(toJS(await threaded(model.remember)("b")), ["a", "b"]);
  assert.notEqual(model.pid(), process.pid);
  const verdict = model.judge("fine");
  same([toPlain(verdict), model.is_verdict(verdict)], [{ label: "fine", mood: "glad" }, true]);
  same(await model, model);
  raises("AttributeError", () => model.absent(), /absent/);
  raises(
    "TypeError",
    () => model.echo(py`__import__("threading").Lock()`),
    /argument of echo.*lock/,
  );
  raises("TypeError", () => model.echo(new URL("a:b")), /argument of echo.*JavaScript/);
  raises("TypeError", () => model.unpicklable(), /The result .*generator/);
  raises("TypeError", () => model.special(), /Special is defined in .*remote_model/);
  same(py`[name for name in __import__("sys").modules if "remote_model" in name]`.length, 0);
});

test("process: an error has its class, its cause and the child's frames", () => {
  using model = python.process(MODEL);
  const error = caught(() => model.refuse());
  same([error.message, error.matches("ValueError"), error.exception.code], [
    "Refused: 7: no",
    true,
    7,
  ]);
  assert.ok(error.cause instanceof python.import("json").JSONDecodeError);
  assert.match(error.traceback, /remote_model\.py", line \d+, in refuse\n +raise Refused/);
  assert.match(error.stack, /at refuse \(.*remote_model\.py:\d+/);
  same(caught(() => model.read("absent")).exception.filename, "absent");
});

test("process: a JavaScript function is called back in the host", async () => {
  using model = python.process(MODEL);
  same([model.call((n) => n + 1, 1), await threaded(model.call)((n) => n + 2, 1)], [2, 3]);
  same(await threaded(model.awaiting)(() => Promise.resolve("later")), "later");
  const thrown = new RangeError("mine");
  assert.equal(
    caught(() =>
      model.call(() => {
        throw thrown;
      })
    ),
    thrown,
  );
  model.later(() => "kept");
  same(model.call_kept(), "kept");
  raises("RuntimeError", () => model.call(() => model.pid()), /every child is waiting/);
  const nested = threaded(model.awaiting)(async () => await threaded(model.pid)());
  assert.match((await failure(nested)).message, /every child is waiting/);
  // A plain call waits behind one that needs JavaScript.
  const first = threaded(model.call)(() => "first");
  same([model.echo("second"), await first], ["second", "first"]);
});

test("process: a generator stays in its child, which steps and closes it", async () => {
  using model = python.process(MODEL);
  same(await Array.fromAsync(stream(model.count(3))), [0, 1, 2]);
  for await (const _ of stream(model.count(9))) break;
  for (const _ of model.count(9)) break;
  const generator = model.count(1);
  same([generator.next().value, generator.next("sent").value], [0, "done"]);
  same([await Array.fromAsync(model.count_async(2)), [...model.lazily(2)]], [[0, 1], [0, 1]]);
  await eventually(() => model.remember().length === 5);
  same(toJS(model.remember()).sort(), ["closed", "closed", "closed", "closed", "sent"]);
});

test("process: output and logs reach the host's redirect and onLog", async () => {
  using model = python.process(MODEL);
  const [records, texts] = [[], []];
  {
    using _ = python.onLog((record) => records.push(record), { level: "info" });
    await python.redirect({ stdout: (text) => texts.push(text) }, () => threaded(model.speak)("é"));
  }
  same(texts.join(""), "é\n");
  same(records.map(({ level, message }) => [level, message]), [["info", "heard é"], [
    "warning",
    "UserWarning: careful",
  ]]);
  same(records[0].extra, { length: 1 });
});

test("process: a crash fails that call alone, and the child is replaced", async () => {
  using model = python.process(MODEL);
  const outcomes = await Promise.all(
    [model.crash, model.pid, model.pid].map((fn) => threaded(fn)().catch((error) => error)),
  );
  assert.match(outcomes[0].message, IS_WINDOWS ? /exited with code/ : /killed by SIGSEGV/);
  same(outcomes.slice(1).map((pid) => typeof pid), ["number", "number"]);
  raises("ChildProcessError", () => model.leave(3), /exited with code 3/);
  const generator = model.count(9);
  generator.next();
  const pid = model.pid();
  process.kill(pid, "SIGKILL");
  await eventually(() => !isAlive(pid));
  assert.notEqual(model.pid(), pid);
  raises("ChildProcessError", () => generator.next(), IS_WINDOWS ? /exited/ : /SIGKILL/);
});

test("process: an abort interrupts Python, and kills a child that is stuck in C", async () => {
  using model = python.process(MODEL);
  const abortOnceStarted = (fn, delay) => {
    const controller = new AbortController();
    return failure(
      threaded(fn, controller)(() => void setTimeout(() => controller.abort("stop"), delay)),
    );
  };
  const pid = model.pid();
  same(await abortOnceStarted(model.sleep, 0), "stop");
  same([toJS(await threaded(model.remember)()), model.pid()], [["cleaned up"], pid]);
  same(await abortOnceStarted(model.hang, 200), "stop");
  assert.notEqual(await threaded(model.pid)(), pid);
  same(isAlive(pid), false);
});

test("process: aborts at any moment of a large transfer leave every later answer right", async () => {
  using model = python.process(MODEL, { size: 2 });
  const large = py`bytes(20_000_000)`;
  for (let round = 0; round < 20; round++) {
    const controller = new AbortController();
    const calls = [1, 2, 3].map(() => threaded(model.echo, controller)(large).catch(() => {}));
    await new Promise((done) => setTimeout(done, round * 2));
    controller.abort();
    await Promise.all(calls);
    same(await Promise.all([1, 2, 3].map((n) => threaded(model.echo)(n))), [1, 2, 3]);
  }
});

test("process: a child that cannot start fails each use, and is not restarted for ever", async () => {
  using home = folder({ "broken.py": "raise ImportError('no weights')" });
  home.write(
    "dying.py",
    `import os\nopen(${JSON.stringify(home.at("starts"))}, "a").write("x")\nos._exit(9)`,
  );
  using broken = python.process(home.at("broken.py"), { size: 2 });
  for (let use = 0; use < 2; use++) raises("ImportError", () => broken.f(), /no weights/);
  using dying = python.process(home.at("dying.py"));
  raises("ChildProcessError", () => dying.f(), /exited with code 9 as it started/);
  await new Promise((done) => setTimeout(done, 500));
  same(py`len(__import__("pathlib").Path(${home.at("starts")}).read_text())`, 1);
  using absent = python.process("no_such_module");
  raises("ModuleNotFoundError", () => absent.f());
  throws(TypeError, () => python.process("math", { size: 0 }), /size/);
  throws(Error, () => python.process("math", { python: home.at("none") }), /none/);
});

test("process: disposal ends the children, and only that does while a function is held", async () => {
  const { pid } = python.process(MODEL);
  const first = pid();
  python.collect();
  same(pid(), first);
  const model = python.process(MODEL, { size: 2 });
  const [own, { echo }] = [model.pid(), model];
  const started = Promise.withResolvers();
  const busy = failure(threaded(model.sleep)(() => started.resolve()));
  await started.promise;
  model[Symbol.dispose]();
  same(isAlive(own), false);
  assert.match((await busy).message, /disposed/);
  raises("RuntimeError", () => echo(1), /disposed/);
});

unixTest("/proc")(
  "process: a child holds none of the host's sockets, and can be another Python",
  async () => {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    using home = folder();
    output(
      run(realpathSync(python.info.executable), ["-m", "venv", "--without-pip", home.at("env")]),
    );
    using model = python.process(MODEL, { python: home.at("env") });
    same(toJS(model.descriptors()), []);
    using other = python.process("sysconfig", { python: home.at("env") });
    assert.ok(other.get_path("purelib").startsWith(home.at("env")));
    await once(server.close(), "close");
  },
);

test("process: idle children let the host end, run their exit hooks, and work in a Worker", () => {
  using home = folder();
  writeScript(home, `postMessage(await threaded(${START}.call)(() => "worker"));`, "worker.ts");
  const script = `
    globalThis.model = ${START};
    model.at_exit("bye");
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }) => (console.log(data), worker.terminate());`;
  same(output(runScript(home, script, { env: thisPython() })), "worker\nbye");
});

test("process: a child that is stuck in C does not outlive a host that is killed", async () => {
  using home = folder();
  const file = writeScript(
    home,
    `await threaded(${START}.hang)((pid) => console.log(String(pid)));`,
  );
  const [command, ...args] = commandFor(file);
  const host = spawn(command, args, {
    env: { ...process.env, ...thisPython() },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const pid = Number(await once(host.stdout, "data"));
  await new Promise((done) => setTimeout(done, 200));
  same(isAlive(pid), true);
  host.kill("SIGKILL");
  await once(host, "close");
  await eventually(() => !isAlive(pid));
  same(isAlive(pid), false);
});

test("process: the module's own flags, frozen dataclasses and odd errors keep their meaning", async () => {
  using model = python.process(MODEL);
  const [rights, points] = model.shapes();
  same([Number(rights), toPlain([...points][0]), model.has_point(points)], [
    3,
    { x: 1, y: 5 },
    true,
  ]);
  raises("ValueError", () => model.fail_with_text(), /odd/);
  same(new Set(model.tasks()).size, 1);
  same(await threaded(model.call)(() => Promise.resolve(5)), 5);
  const controller = new AbortController();
  const stalled = stream(
    model.stall(() => void setTimeout(() => controller.abort(), 50)),
    controller,
  );
  await assert.rejects(stalled.next(), { name: "AbortError" });
  same(toJS(await threaded(model.remember)()), ["cleaned up"]);
});

test("process: a call that waits for an async callback hears of its child's death", async () => {
  using model = python.process(MODEL);
  const pid = model.pid();
  const never = Promise.withResolvers();
  const call = threaded(model.awaiting)(() => (process.kill(pid, "SIGKILL"), never.promise));
  same((await failure(call)).type, "ChildProcessError");
  never.resolve();
});
