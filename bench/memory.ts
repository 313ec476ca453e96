/** Whether memory stays flat with no `scope` or `using`. Each case has a process of its own. */

import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { py, python, scope, threaded } from "../mod.ts";

const LIMIT_MB = 400;
const ROUNDS = 3;
const megabytes = () => process.memoryUsage.rss() / 2 ** 20;

interface Case {
  readonly count: number;
  /** Gives one round of the work. */
  prepare(): (round: number) => unknown;
  readonly isAsync?: true;
}

const workload = () => python.import(new URL("./workload.py", import.meta.url));

const cases: Record<string, Case> = {
  "o.m(i)": {
    count: 1e6,
    prepare() {
      const counter = workload().Counter();
      return (round) => counter.plus(round);
    },
  },
  "small objects": {
    count: 1e6,
    prepare() {
      const { Counter } = workload();
      return () => void Counter();
    },
  },
  "arrays of 4 MB": {
    count: 5000,
    prepare() {
      const { ones } = python.import("numpy");
      return () => void ones(2 ** 19);
    },
  },
  "cycles of 4 MB": {
    count: 5000,
    prepare() {
      const [{ ones }, { SimpleNamespace }] = [python.import("numpy"), python.import("types")];
      return () => {
        const holder = SimpleNamespace();
        holder.data = ones(2 ** 19);
        holder.callback = () => holder;
      };
    },
  },
  "cycles of 4 MB within Python": {
    count: 1000,
    prepare() {
      const { Document } = workload();
      return () => void Document();
    },
  },
  "48 threaded results of 2 MB": {
    count: 20,
    isAsync: true,
    prepare() {
      // Once it has freed a large block, glibc keeps more of each thread's memory.
      py`len(bytes(30_000_000))`;
      const make = threaded(workload().slow_answer);
      return () => Promise.all(Array.from({ length: 48 }, async () => (await make()).length));
    },
  },
  "threaded frames of 0.8 MB": {
    count: 3000,
    isAsync: true,
    prepare() {
      const make = threaded(
        py`lambda: __import__("pandas").DataFrame(__import__("numpy").ones((10_000, 10)))`,
      );
      return () =>
        Promise.all([make(), make(), make(), make()].map(async (one) => (await one).size));
    },
  },
};

interface Result {
  growth: number;
  seconds: number;
  pause: number;
}

async function measure({ count, prepare, isAsync }: Case, times: number, isScoped: boolean) {
  python.import("pandas");
  const round = prepare();
  await round(0);
  const [before, start] = [megabytes(), performance.now()];
  // The clock and the size are read in a few thousand rounds only.
  const stride = Math.ceil(count / 5000);
  let [peak, pause, last] = [before, 0, start];
  const notePause = () => void (pause = Math.max(pause, -last + (last = performance.now())));
  const timer = setInterval(notePause, 1);
  for (let index = 0; index < count * times; index++) {
    if (isAsync) await round(index);
    else if (isScoped) scope(() => round(index));
    else round(index);
    if (index % stride !== 0) continue;
    peak = Math.max(peak, megabytes());
    notePause();
  }
  clearInterval(timer);
  return { growth: peak - before, seconds: (performance.now() - start) / 1000, pause };
}

function inChild(...args: unknown[]): Result {
  const flags = "Deno" in globalThis ? ["run", "-A"] : process.execArgv;
  const command = [...flags, fileURLToPath(import.meta.url), JSON.stringify(args)];
  // Each thread gets a heap of its own, as on a machine with many cores.
  const env = { ...process.env, MALLOC_ARENA_MAX: "128" };
  const { stdout, stderr } = spawnSync(process.execPath, command, { env, encoding: "utf8" });
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

const [, , task = ""] = process.argv;
if (task.startsWith("[")) {
  const [name, times, isScoped] = JSON.parse(task);
  console.log(JSON.stringify(await measure(cases[name]!, times, isScoped)));
} else {
  for (const [name, { count, isAsync }] of Object.entries(cases)) {
    if (!name.includes(task)) continue;
    // The two forms take turns, and each keeps its best, since other load only ever adds time.
    const pairs = Array.from({ length: ROUNDS }, () => ({
      plain: inChild(name, 1, false),
      scoped: isAsync ? undefined : inChild(name, 1, true),
    }));
    const most = (key: keyof Result) => Math.max(...pairs.map(({ plain }) => plain[key]));
    const seconds = Math.min(...pairs.map(({ plain }) => plain.seconds));
    const ratio = seconds / Math.min(...pairs.map(({ scoped }) => scoped?.seconds ?? NaN));
    const tenTimes = inChild(name, 10, false);
    console.log(
      `${count} × ${name}: grew ${most("growth").toFixed(0)} MB, and ` +
        `${tenTimes.growth.toFixed(0)} MB over ten times as many. ${seconds.toFixed(2)} s` +
        (isAsync ? "" : `, ${ratio.toFixed(2)} times as long as with scope`) +
        `. Longest pause ${most("pause").toFixed(0)} ms, and ${tenTimes.pause.toFixed(0)} ms.`,
    );
    if (Math.max(most("growth"), tenTimes.growth) > LIMIT_MB) process.exitCode = 1;
  }
}
