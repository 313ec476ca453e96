import { MOD_URL } from "../support/child.ts";
import { conduct, printed, withWorkers } from "../support/conduct.ts";
import { assert, hasGil, same, test, testUnless } from "../support/harness.ts";
import { RUNTIME } from "../support/where.ts";

test("a pending call keeps the process alive, and then it ends by itself", () => {
  const script = `
    threaded(python.import("time").sleep)(0.2).then(() => {
      console.log("thread");
      python.import("asyncio").sleep(0.2).then(() => console.log("coroutine"));
    });`;
  same(conduct("pipe", script), printed("thread\ncoroutine\n"));
});

test("threads that call JavaScript neither hang nor crash the exit", () => {
  const start = (daemon, body) =>
    `python.exec("import threading, time\\ndef run():\\n ${body}\\n" +
      "threading.Thread(target=run, daemon=${daemon}).start()", { f: (text) => text && console.log(text) });`;
  for (const ending of ["", "process.exit()"]) {
    const script = `${start("True", "while True: f(None)")} setTimeout(() => { ${ending} }, 100);`;
    same(conduct("pipe", script), printed(""));
  }
  same(conduct("pipe", start("False", "time.sleep(0.3); f('late')")), printed("late\n"));
});

test("callbackTimeout ends a mutual wait", () => {
  const script = `
    python.configure({ callbackTimeout: 200 });
    const pool = python.import("concurrent.futures").ThreadPoolExecutor();
    try { pool.submit(() => console.log("ran")).result() } catch (e) { console.log(e.message) }`;
  assert.match(conduct("pipe", script).text, /^TimeoutError: .* 200 ms .*threaded\(\).*\n$/);
});

test("close rejects what is pending", () => {
  const script = `
    const controller = new AbortController();
    const call = threaded(python.import("time").sleep, { signal: controller.signal })(100);
    python.close();
    controller.abort();
    await call.catch((error) => console.log(error.message));`;
  same(conduct("pipe", script), printed("Python was closed while this call was pending.\n"));
});

test("a process pool's dead worker is a rejection, and the host lives on", () => {
  const script = `
    const context = python.import("multiprocessing").get_context("spawn");
    const pool = python.import("concurrent.futures").ProcessPoolExecutor(1, context);
    console.log(await pool.submit(python.builtins.abs, -1));
    try { await pool.submit(python.import("os")._exit, 1) } catch (e) { console.log(e.type) }
    // Or CPython's exit hook races with the pool's own clean-up.
    pool.shutdown();`;
  same(conduct("pipe", script), printed("1\nBrokenProcessPool\n"));
});

test("Workers share one interpreter: 4 that start it at once, then 100 in a row", () => {
  const worker = `
    const count = py\`vars(__import__("sys")).setdefault("workers", [])\`;
    count.append(await threaded(py\`lambda f: f()\`)(() => 1));
    postMessage(py\`\${() => 2}()\`);`;
  const main = `
    const answers = await Promise.all([ask(), ask(), ask(), ask()]);
    for (let i = 0; i < 100; i++) answers.push(await ask());
    console.log(new Set(answers).size, py\`sum(__import__("sys").workers)\`);`;
  same(withWorkers(worker, main), printed("1 104\n"));
});

const AFTER_TERMINATION = `
  python.exec("import time");
  for (let i = 0; i < 8; i++) {
    await ask(5 + i);
    await sleep(20);
    await threaded(py\`time.sleep\`)(0);
  }
  console.log("free");
  process.exit(0);`;

const BUSY = "postMessage(0); for (const end = Date.now() + 300; Date.now() < end;)";

function terminate(...bodies) {
  for (const body of bodies) {
    same(withWorkers(`py\`1\`; ${body}`, AFTER_TERMINATION), printed("free\n"), body);
  }
}

test("a Worker that is terminated in a call does not strand the GIL", () => {
  terminate(`${BUSY} py\`\${[[1], [2], { a: 3 }]}\`;`, "postMessage(0); py`time.sleep(0.05)`;");
});

const callbackTest = testUnless(RUNTIME === "Node", "node:ffi aborts if a callback is cut short");

callbackTest("a Worker that is terminated in a callback does not strand the GIL", () => {
  terminate(
    `py\`\${() => { ${BUSY}; }}()\`;`,
    `py\`\${() => { ${BUSY} py\`\${[[1], [2]]}\`; }}()\`;`,
  );
});

test("the process exits while Workers are starting", () => {
  const main = `py\`1\`; await Promise.race([ask(), ask(), ask(), ask()]); process.exit(0);`;
  for (let i = 0; i < 3; i++) same(withWorkers("postMessage(py`1`);", main), printed(""));
});

test("the process exits while a Worker is blocked in a write", () => {
  const worker = `
    const file = py\`open(__import__("os").pipe()[1], "wb")\`;
    postMessage(0);
    file.write(new Uint8Array(1e6));`;
  same(withWorkers(worker, "py`1`; await ask(300); process.exit(0);"), printed(""));
});

test("Python is not finalized under a Worker", () => {
  const main = `
    import { capi, withGil } from "dlpython/capi";
    py\`1\`;
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    await new Promise((resolve) => worker.onmessage = resolve);
    try { withGil(capi.Py_FinalizeEx) } catch (error) { console.log(error.message) }
    worker.terminate();
    while (py\`len(__import__("dlpython")._workers)\`) await sleep(10);
    await sleep(100);
    console.log(String(withGil(capi.Py_FinalizeEx)));`;
  const { status, text } = withWorkers("onmessage = () => {}; postMessage(py`1`);", main);
  assert.match(`${status} ${text}`, /^0 .*until every Worker.*\n0\n$/);
});

test("a function of a Worker that has ended raises, and recursion in a Worker is caught", () => {
  const worker = `
    python.import("__main__").theirs = () => 1;
    python.exec("def through_c(_): return sorted([1], key=through_c)");
    try { py\`through_c(1)\` } catch (error) { console.log(error.type) }
    const again = () => py\`\${again}()\`;
    try { again() } catch (error) { postMessage(error.type) }`;
  const main = `
    console.log(await ask());
    await sleep(200);
    await threaded(py\`theirs\`)().catch((error) => console.log(error.type));`;
  same(withWorkers(worker, main), printed("RecursionError\nRecursionError\nRuntimeError\n"));
});

test("a Worker that ends leaves no reference, thread state or socket behind", () => {
  const worker = `
    const { Thing } = python.import("__main__");
    globalThis.held = [Thing(), Thing()];
    for (const thing of held) {
      thing.goodbye = () => 1;
      py\`alive.add(\${thing})\`;
    }
    py\`local.thing = \${held[1]}\`;
    postMessage(await threaded(py\`len\`)("a"));`;
  const main = `
    python.exec(\`
      import os, pathlib, sys, threading, weakref
      alive, local, refused = weakref.WeakSet(), threading.local(), set()
      def is_socket(name): return pathlib.Path("/dev/fd", name).is_socket()
      class Thing:
          def __del__(self):
              try: self.goodbye()
              except Exception as error: refused.add(type(error).__name__)\`);
    const census = () => py\`len(alive), 0 if os.name == "nt" else sum(map(is_socket, os.listdir("/dev/fd"))), len(sys._current_exceptions()) if sys.version_info >= (3, 10) else 0\`;
    async function afterWorkers(count) {
      for (let i = 0; i < count; i++) await ask();
      for (let i = 0; i < 500 && census()[0] > 0; i++) await sleep(10);
      await sleep(300);
      return toJS(census());
    }
    const [before, after] = [await afterWorkers(3), await afterWorkers(20)];
    console.log(String([after[0], after[1] - before[1] < 10, after[2] - before[2] < 10, ...py\`refused\`]));`;
  same(withWorkers(worker, main), printed("0,true,true,RuntimeError\n"));
});

const OPEN_STREAM = `
  const items = stream(py\`
    def endless():
        try:
            yield 0
            while True: pass
        finally: print("closed")
    endless()\`);
  globalThis.kept = [items, python.thread()];
  await items.next();`;

test("an idle thread or stream lets the process end, and its generator is closed", () => {
  for (const ending of ["", "items.next(); setTimeout(() => process.exit(), 50);"]) {
    same(conduct("pipe", OPEN_STREAM + ending), printed("closed\n"));
  }
});

test("a Worker that ends leaves no stream or thread behind", () => {
  const main = `
    py\`1\`;
    await ask(50);
    const ours = () => py\`sum(t.name == "dlpython-thread" for t in __import__("threading").enumerate())\`;
    for (let i = 0; i < 500 && ours() > 0; i++) await sleep(10);
    console.log(String(ours()));`;
  for (const step of ["", "items.next();"]) {
    same(withWorkers(`${OPEN_STREAM}${step} postMessage(0);`, main), printed("closed\n0\n"));
  }
});

test("JavaScript converts containers that threads and Workers are changing", () => {
  const shared = `
    import itertools, threading
    shared = {"list": [], "dict": {}, "set": set(), "stop": False}
    def change(n):
        items, entries, members = shared["list"], shared["dict"], shared["set"]
        items.append([str(n) * 2, n + 0.5]); entries[f"k{n % 99}"] = [n + 0.5]; members.add(str(n))
        if n % 97 == 0: items.clear(); entries.clear(); members.clear()
    def churn(callback):
        for n in itertools.takewhile(lambda _: not shared["stop"], itertools.count()):
            change(n)
            if n % 500 == 0: callback([n])`;
  const read = `
    import { toJS as copy, toPlain as plain } from ${JSON.stringify(MOD_URL)};
    const main = python.import("__main__");
    let wrong = 0;
    for (let n = 0, end = Date.now() + 1500; Date.now() < end; n++) {
      using shared = main.shared;
      const { list, dict, set } = (n % 2 ? copy : plain)(shared);
      wrong += list.filter(([text, x]) => text !== String(x - 0.5).repeat(2)).length;
      wrong += Object.values(dict).filter(([x]) => x % 1 !== 0.5).length + [...set].filter(isNaN).length;
      main.change(n);
      shared.list[-1]?.[0], shared.dict.k1, shared.list.length;
      if (n % 50 === 0) await threaded(main.change)(n);
    }`;
  const main = `
    python.exec(${JSON.stringify(shared)});
    const churning = [1, 2].map(() => threaded(py\`churn\`)(() => {}));
    const workers = [ask(), ask()];
    ${read}
    const total = (await Promise.all(workers)).reduce((a, b) => a + b, wrong);
    main.shared.stop = true;
    await Promise.all(churning);
    console.log(String(total));`;
  same(withWorkers(`${read} postMessage(wrong);`, main), printed("0\n"));
});

test("dlpython.js is a Worker's own globals there, and the main thread's on Python's threads", () => {
  const read = `py\`__import__("dlpython").js.place\``;
  const main = `
    globalThis.place = "main";
    python.exec("import dlpython, threading; threading.Thread(target=lambda: print(dlpython.js.place)).start()");
    await threaded(py\`lambda: [t.join() for t in threading.enumerate() if t.name.startswith("Thread")]\`)();
    console.log(await ask());`;
  const worker = `globalThis.place = "worker";
    postMessage(${read} + " " + await threaded(py\`lambda: dlpython.js.place\`)());`;
  same(withWorkers(worker, main), printed("main\nworker main\n"));
});

test("a profiler can be used after a call on a thread has been aborted", () => {
  const script = `
    const [spin, started, ended, profiled] = py\`
      import sys, threading
      started, ended = threading.Event(), threading.Event()
      def spin():
          try:
              started.set()
              while True: pass
          finally: ended.set()
      def profiled():
          events = []
          sys.setprofile(lambda frame, event, argument: events.append(event))
          (lambda: None)()
          sys.setprofile(None)
          return events[0]
      spin, started, ended, profiled\`;
    const controller = new AbortController();
    const spinning = threaded(spin, { signal: controller.signal })().catch(() => {});
    started.wait();
    controller.abort();
    await spinning;
    ended.wait();
    await new Promise((resolve) => setTimeout(resolve, 100));
    console.log(profiled());`;
  same(conduct("pipe", script), printed("call\n"));
});

const gilTest = testUnless(!hasGil(), "there is no GIL to wait for");

gilTest("the switch interval is short during a burst of calls beside a busy thread", () => {
  const script = `
    const [interval, stop] = py\`
      import sys, threading
      stop = threading.Event()
      def spin():
          while not stop.is_set(): pass
      threading.Thread(target=spin).start()
      sys.getswitchinterval, stop\`;
    while (interval() > 0.001);
    stop.set();
    while (interval() < 0.001) await new Promise((resolve) => setTimeout(resolve, 100));
    console.log(interval().toFixed(6));`;
  same(conduct("pipe", script), printed("0.005000\n"));
});
