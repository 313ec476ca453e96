import { py, python, stream, threaded } from "../../mod.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { same, test } from "../support/harness.ts";

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const users = () =>
  python.module(
    "users",
    `
    import contextlib, contextvars
    user = contextvars.ContextVar("user", default="nobody")
    async def ask(): return user.get()
    def repeat(): yield user.get()
    def covering():
        with acting_as("inner"): yield 1; yield 2
    @contextlib.contextmanager
    def acting_as(name):
        token = user.set(name)
        try: yield
        finally: user.reset(token)
    @contextlib.asynccontextmanager
    async def awaiting_as(name):
        with acting_as(name): yield`,
  );

test("a threaded call sees its caller's variables, and leaves none for the next", async () => {
  const { user } = users();
  await threaded(user.set)("leaked");
  same(await threaded(user.get)(), "nobody");
  const token = user.set("caller");
  same(await threaded(user.get)(), "caller");
  user.reset(token);
});

test("the bodies of python.with that wait at once each see their own variables", async () => {
  const { acting_as, awaiting_as, ask, repeat, user } = users();
  await using thread = python.thread();
  const look = async (wait) => {
    await sleep(wait);
    const seen = [
      await threaded(user.get)(),
      await ask(),
      user.get(),
      await threaded(user.get, { thread })(),
    ];
    return [...new Set([...seen, ...await Array.fromAsync(stream(repeat()))])].join();
  };
  const other = py`__import__("contextvars").ContextVar("other")`;
  const token = other.set("before");
  for (const manager of [acting_as, awaiting_as]) {
    const requests = ["a", "b", "c"].map((name, index) =>
      python.with(manager(name), async () => {
        const inner = await python.with(acting_as(`${name}2`), () => look(3 - index));
        return [inner, await look(index), python.with(acting_as("brief"), () => user.get())].join();
      })
    );
    other.set("meanwhile");
    same([user.get(), await look(1)], ["nobody", "nobody"]);
    same(await Promise.all(requests), ["a2,a,brief", "b2,b,brief", "c2,c,brief"]);
    same([await look(0), other.get()], ["nobody", "meanwhile"]);
  }
  other.reset(token);
});

test("a thread keeps nothing of its callers' variables", async () => {
  const { user, acting_as, covering } = users();
  await using thread = python.with(acting_as("first"), () => python.thread());
  const ask = threaded(user.get, { thread });
  await python.with(acting_as("ada"), () => Array.fromAsync(stream(covering(), { thread })));
  same([await python.with(acting_as("bob"), () => ask()), await ask()], ["bob", "nobody"]);
});

test("tokens outlast the waits of a body, and what it sets lasts", async () => {
  const { user, acting_as, covering, contextlib } = users();
  const other = python.import("contextvars").ContextVar("other");
  const first = other.set(0);
  for (const [value, manager] of [contextlib.suppress(), acting_as("ada")].entries()) {
    await python.with(manager, async () => {
      for (const _ of covering()) await sleep(1);
      other.set(value + 1);
    });
    same([other.get(), user.get()], [value + 1, "nobody"]);
  }
  other.reset(first);
  const unrelated = python.with(contextlib.suppress(), () => sleep(2));
  for (const _ of covering()) await unrelated;
});

test("a body that returns a coroutine, or fails later, still restores the variable", async () => {
  const { acting_as, ask, user } = users();
  const results = [
    python.with(acting_as("a"), () => ask()),
    python.with(acting_as("b"), () => sleep(1).then(() => Promise.reject(user.get()))).catch(
      String,
    ),
    python.with(
      acting_as("c"),
      () => [python.with(acting_as("d"), () => sleep(1).then(() => user.get()))],
    )[0],
  ];
  same([user.get(), await Promise.all(results), user.get()], ["nobody", ["a", "b", "d"], "nobody"]);
});

const COLLECTIONS = {
  "JavaScript's own collector": async () => (runtime.collectGarbage(), await sleep(2), py`0`),
  "python.collect()": async () => (await sleep(2), python.collect()),
};

for (const [name, collect] of Object.entries(COLLECTIONS)) {
  test(`what one request drops is cleaned up in no other's context, by ${name}`, async () => {
    const { acting_as, user } = users();
    const [rows, seen] = py`
      def make(user):
          seen = []
          def rows():
              earlier = user.get()
              try: yield
              finally:
                  seen.append(user.get())
                  user.set(earlier)
                  print(end=earlier)
          return rows, seen
      make(${user})`;
    let [bobs, everyones] = ["", ""];
    using _ = python.redirect({ stdout: (text) => everyones += text });
    const held = [];
    await python.with(acting_as("ada"), async () => {
      await sleep(1);
      held.push(rows());
      held[0].__next__();
    });
    const asBob = async () => {
      held.pop();
      for (let round = 0; round < 100 && seen.length === 0; round++) await collect();
      return user.get();
    };
    const bob = await python.redirect(
      { stdout: (text) => bobs += text },
      () => python.with(acting_as("bob"), asBob),
    );
    same([[...seen], bob, user.get(), bobs, everyones], [["nobody"], "bob", "nobody", "", "ada"]);
  });
}
