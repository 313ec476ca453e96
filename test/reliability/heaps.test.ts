// Random graphs over both heaps, beside a model that knows what is reachable.
import { isPyObject, py, python, threaded, toJS } from "../../mod.ts";
import { folder, output, runScript } from "../support/child.ts";
import { printed, withWorkers } from "../support/conduct.ts";
import {
  assert,
  collectUntil,
  cycleTest,
  rounds,
  same,
  seeded,
  testUnless,
} from "../support/harness.ts";
import { thisPython } from "../support/project.ts";
import { RUNTIME } from "../support/where.ts";

const SOURCE = `
  import gc, threading, weakref
  nodes, roots, faults, finalized = weakref.WeakValueDictionary(), {}, [], []
  class Node:
      def __init__(self, name):
          self.name, self.out = name, {}
          nodes[name] = self
      def __call__(self, step=None):
          return self.name if step is None else self.out[step]
  class Mortal(Node):
      def __del__(self): finalized.append(self.name)
  class Needy(Node):
      def __del__(self):
          for name, target in self.out.items(): check(name, target)
  def check(name, target):
      try:
          if target() != name: faults.append(f"{name} is another")
      except BaseException as error:
          faults.append(f"{name}: {error!r}")
  def meddle(stop):
      """Revives whatever a weak reference gives, and moves its edges about."""
      while not stop.is_set():
          for name in range(40):
              if (node := nodes.get(name)) is not None:
                  edges, node.spare = node.out.copy(), list(node.out.copy().values())
                  del node.spare, node
                  for key in edges: check(key, edges[key])
                  del edges
          stop.wait(0.001)`;

function javaScriptNode(name) {
  const out = new Map();
  return Object.assign((step) => step === undefined ? name : out.get(step), { out });
}

class World {
  edges = new Map();
  roots = new Map();
  pythonRoots = new Set();

  constructor(module, random, kinds) {
    Object.assign(this, { module, random, kinds });
  }

  pick(items) {
    const all = [...items];
    return all[Math.floor(this.random() * all.length)];
  }

  /** Every node that the model can reach, fetched through the real graph. */
  reachable() {
    const found = new Map(this.roots);
    for (const name of this.pythonRoots) found.set(name, this.module.roots[name]);
    for (const [name, node] of found) {
      same(node(), name);
      for (const next of this.edges.get(name)) if (!found.has(next)) found.set(next, node(next));
    }
    return found;
  }

  add() {
    const [name, kind] = [this.edges.size, this.pick(this.kinds)];
    this.edges.set(name, new Set());
    this.roots.set(name, kind ? this.module[kind](name) : javaScriptNode(name));
  }

  /** Fetches the roots anew among so many short-lived references that the pressure collects. */
  flood(count) {
    const { object } = python.builtins;
    for (let made = 0; made < count; made++) {
      object();
      if (made % 1500 !== 0) continue;
      const nodes = this.reachable();
      for (const [name, node] of this.roots) {
        if (isPyObject(node)) this.roots.set(name, this.module.nodes[name]);
        same(nodes.get(name)(), name);
      }
    }
  }

  change() {
    const nodes = this.reachable();
    if (nodes.size < 3 || (this.random() < 0.25 && this.edges.size < 40)) return this.add();
    const [from, to] = [this.pick(nodes.keys()), this.pick(nodes.keys())];
    const { out } = nodes.get(from);
    const link = (start = from, end = to) => {
      const { out } = nodes.get(start);
      this.edges.get(start).add(end);
      out instanceof Map ? out.set(end, nodes.get(end)) : out.__setitem__(end, nodes.get(end));
    };
    this.pick([
      link,
      link,
      link,
      () => (link(), link(to, from)),
      () => this.edges.get(from).delete(to) && (out instanceof Map ? out.delete(to) : out.pop(to)),
      () => this.roots.delete(from),
      () => this.roots.delete(from),
      () => this.roots.set(from, nodes.get(from)),
      () => (this.pythonRoots.add(from), this.module.roots.__setitem__(from, nodes.get(from))),
      () => this.pythonRoots.delete(from) && this.module.roots.pop(from),
    ])();
  }
}

const livingIn = (module) => toJS(py`sorted(${module}.nodes)`);

async function play(seed, kinds, hasThread) {
  const module = python.module("heaps", SOURCE);
  const world = new World(module, seeded(seed), kinds);
  const stop = python.import("threading").Event();
  const meddling = hasThread && threaded(module.meddle)(stop);
  for (let step = 0; step < 150; step++) {
    world.change();
    if (world.random() < 0.06) python.collect();
    if (world.random() < 0.02) world.flood(rounds(world.pick([100, 9000, 31_000])));
    if (world.random() < 0.2) await new Promise((done) => setTimeout(done));
  }
  stop.set();
  await meddling;
  const extra = () => {
    const reachable = world.reachable();
    return livingIn(module).filter((name) => !reachable.has(name));
  };
  // What a finalizer could call is kept, so with those only the safety is checked.
  const isSettled = () => kinds.includes("Needy") || extra().length === 0;
  // The roots go too, so that most cycles of the graph are garbage at some point.
  for (const share of [0, 0.5, 1]) {
    for (const name of world.roots.keys()) if (world.random() < share) world.roots.delete(name);
    if (share === 1) (world.pythonRoots.clear(), module.roots.clear());
    python.collect();
    await collectUntil(isSettled);
    assert.ok(isSettled(), `seed ${seed} left ${extra()}`);
  }
  py`for node in list(${module}.nodes.values()): node.out.clear()`;
  same(toJS(module.faults), [], `seed ${seed}`);
  const finalized = toJS(module.finalized);
  assert.equal(new Set(finalized).size, finalized.length);
}

const WORLDS = {
  "alone": [[null, null, "Node", "Mortal"], false],
  "beside a thread that revives objects": [[null, null, "Node", "Mortal"], true],
  "with finalizers that call JavaScript": [[null, null, "Node", "Needy"], true],
};

for (const [name, [kinds, hasThread]] of Object.entries(WORLDS)) {
  cycleTest(`all that is reachable works, and the rest goes: ${name}`, async () => {
    const seeds = Number(process.env.SEEDS ?? Math.ceil(rounds(3)));
    for (let seed = 1; seed <= seeds; seed++) await play(seed * 7919, kinds, hasThread);
  });
}

/** Python code that the search could set off, and in which another thread could have its turn. */
const HOOKS = {
  "a callback of gc": "gc.callbacks.append(revive)",
  "an audit hook": `sys.addaudithook(lambda event, _: event == "gc.get_referents" and revive())`,
  "the debugging output of gc": "sys.stderr.write = revive; gc.set_debug(gc.DEBUG_STATS)",
};

for (const [name, hook] of Object.entries(HOOKS)) {
  cycleTest(`a cycle that is revived in ${name} stays whole`, () => {
    using home = folder();
    const script = `
      const [Node, arm, revived, settings] = py\`
        import gc, sys, weakref
        class Node: pass
        nodes, revived, turns = weakref.WeakSet(), [], []
        def revive(*_):
            # The search disables gc once it has made its graph.
            if not gc.isenabled() and turns and turns.pop(): revived.extend(nodes)
        def arm(node, turn):
            nodes.add(node)
            turns[:] = [True, *[False] * turn]
        ${hook}
        Node, arm, revived, lambda: str([gc.callbacks, gc.get_debug()])\`;
      const before = settings();
      for (let turn = 0; turn < 12; turn++) {
        (() => {
          const node = Node();
          node.call = () => node && 1;
          arm(node, turn);
        })();
        python.collect();
        py\`[node.call() for node in \${revived}]; \${revived}.clear()\`;
      }
      console.log(String(settings() === before));`;
    same(output(runScript(home, script, { env: thisPython() })), "true");
  });
}

testUnless(RUNTIME === "Node", "node:ffi can abort when a Worker is terminated")(
  "Workers that search for cycles, and are terminated meanwhile, leave Python's collector as it was",
  () => {
    const worker = `
      const Node = py\`type("Node", (), {})\`;
      postMessage(0);
      for (const end = Date.now() + 400; Date.now() < end;) {
        const node = Node();
        node.call = () => node;
        python.collect();
      }`;
    const main = `
      const [isRestored, count] = py\`
        import gc
        own = gc.callbacks
        own.append(lambda phase, info: None)
        lambda: gc.isenabled() and gc.callbacks is own, own.__len__\`;
      for (let wait = 40; wait < 100; wait += 13) await Promise.all([ask(wait), ask(2 * wait)]);
      while (!isRestored() || py\`len(__import__("dlpython")._workers)\`) await sleep(20);
      console.log(String(count()));`;
    same(withWorkers(worker, main), printed("1\n"));
  },
);

cycleTest("a cycle that is revived at any step of the search stays whole", () => {
  const module = python.module("heaps", SOURCE);
  const collectReviving = py`
    import sys
    def collect_reviving(module, collect, step):
        steps = iter(range(step + 1))
        def revive(frame, event, argument):
            is_step = frame.f_code.co_name in ("__init__", "recount")
            if is_step and event == "return" and next(steps, None) == step:
                module.roots.update(module.nodes)
        sys.setprofile(revive)
        try: collect()
        finally: sys.setprofile(None)
    collect_reviving`;
  for (let step = 0; step < 3; step++) {
    (() => {
      const [node, other] = [module.Node(step), javaScriptNode(-1)];
      node.out.__setitem__(-1, other);
      other.out.set(step, node);
    })();
    collectReviving(module, () => python.collect(), step);
    same(py`${module}.roots[${step}](-1)(${step})()`, step);
    py`${module}.roots.clear()`;
  }
});
