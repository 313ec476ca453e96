/** Runs every contender on one libpython and prints tables. An argument selects rows by pattern. */

import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { Bench } from "tinybench";
import { installNode } from "../scripts/setup.mjs";
import { build, bun, contenders, deno, ourEnvironment, python } from "./contenders.mjs";

/** Contenders take turns, and each keeps its best round, since other load only ever adds time. */
const ROUNDS = 3;
const [pattern = ""] = process.argv.slice(2);

/** @typedef {{ time?: number, failure?: string, peakMB?: number }} Outcome */

/**
 * One round. After a crash, the contender starts again at the next row.
 * @param {import("./contenders.mjs").Contender} contender
 * @returns {Map<string, Outcome>}
 */
function runRound({ name, command, env }, scale, rows) {
  const outcomes = new Map();
  for (let crashed = Boolean(command); crashed;) {
    const args = [...command.slice(1), rows, `${scale}`, `${outcomes.size}`];
    const { stdout, error } = spawnSync(command[0], args, {
      env,
      encoding: "utf8",
      timeout: scale > 1 ? 300_000 : 120_000,
    });
    const lines = stdout.split("\n").filter((line) => line.startsWith("{")).map((line) =>
      JSON.parse(line)
    );
    if (lines[0]?.build !== build) throw new Error(`${name} did not run on Python ${build}`);
    for (const line of lines) if (line.name) outcomes.set(line.name, line);
    crashed = lines.at(-1).starting;
    if (crashed) outcomes.set(crashed, { failure: error ? "did not finish" : "crashed" });
  }
  return outcomes;
}

function format(nanoseconds) {
  const unit = Math.min(Math.floor(Math.log10(nanoseconds) / 3), 3);
  return `${Number((nanoseconds / 1000 ** unit).toPrecision(3))} ${["ns", "µs", "ms", "s"][unit]}`;
}

function printTable(head, rows) {
  console.log(
    ["", head, head.map(() => "---"), ...rows].map((row) => row && `| ${row.join(" | ")} |`).join(
      "\n",
    ),
  );
}

function compare(all) {
  const best = new Map(all.map((contender) => [contender, new Map()]));
  for (let round = 1; round <= ROUNDS; round++) {
    console.error(`Round ${round} of ${ROUNDS} ...`);
    for (const [contender, known] of best) {
      // A row that failed once would only waste its time limit again.
      const failed = [...known].filter(([, { failure }]) => failure).map(([row]) => `(?!${row}$)`);
      for (const [row, outcome] of runRound(contender, 1, `^${failed.join("")}.*(${pattern})`)) {
        if (!(known.get(row)?.time < (outcome.time ?? Infinity))) known.set(row, outcome);
      }
    }
  }
  const rows = [...best.get(all[0]).keys()].map((row) => {
    const timeOf = (contender) => best.get(contender).get(row)?.time ?? Infinity;
    const fastestPeer = Math.min(...all.filter(({ isPeer }) => isPeer).map(timeOf));
    const gains = all.slice(0, 2).map((ours) => (fastestPeer / timeOf(ours)).toFixed(1));
    const cells = all.map((contender) => {
      const { time, failure = "" } = best.get(contender).get(row) ?? {};
      return !contender.command ? "did not build" : time ? format(time) : failure;
    });
    return [row, ...cells, fastestPeer < Infinity ? gains.join("; ") : ""];
  });
  printTable(["Row", ...all.map(({ name }) => name), "Times faster (Bun; Deno)"], rows);
}

function showGrowth(ours) {
  // The main rows have a million floats too, which belong to the next size here.
  const rowsAt = (scale) => `^${scale === 1 ? "(?!1,000,000)" : ""}.*( (in|out)$|MB)`;
  const rows = [1, 10, 100].flatMap((scale) => {
    const rounds = ours.map((contender) => [...runRound(contender, scale, rowsAt(scale))]);
    return rounds[0].map(([row], index) => [
      row,
      ...rounds.map((round) => {
        const { time, failure, peakMB } = round[index][1];
        return failure ?? `${format(time)}, ${peakMB.toFixed(0)} MB`;
      }),
    ]);
  });
  printTable(["Time, and peak memory so far", ...ours.map(({ name }) => name)], rows);
}

/** A folder that has the packed package, and the two programs whose start is timed. */
function packedProject() {
  const folder = mkdtempSync(join(tmpdir(), "dlpython-"));
  const run = (command, ...args) => execFileSync(command, args, { cwd: folder, encoding: "utf8" });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  run(bun, "add", `./${run("npm", "pack", "--silent", process.cwd()).trim()}`);
  writeFileSync(join(folder, "nothing.js"), "");
  const program = readFileSync("bench/start.ts", "utf8").replace("../mod.ts", "dlpython");
  writeFileSync(join(folder, "packed.js"), program);
  return folder;
}

async function showStart() {
  const folder = packedProject();
  const runtimes = { Bun: [bun], Deno: [deno, "run", "-A"], Node: [installNode()] };
  const commands = { python: [python, "-c", "pass"] };
  for (const [name, runtime] of Object.entries(runtimes)) {
    commands[`${name}, packed`] = [...runtime, join(folder, "packed.js")];
    if (name !== "Node") {
      commands[`${name}, from a clone`] = [...runtime, resolve("bench/start.ts")];
    }
    commands[name] = [...runtime, join(folder, "nothing.js")];
  }
  const bench = new Bench({
    time: 0,
    iterations: 30,
    warmupIterations: 3,
    warmupTime: 0,
    throws: true,
  });
  for (const [name, [command, ...args]] of Object.entries(commands)) {
    bench.add(name, () => {
      if (
        spawnSync(command, args, { env: ourEnvironment, cwd: dirname(args.at(-1)) }).status !== 0
      ) {
        throw new Error(`${name} failed`);
      }
    });
  }
  await bench.run();
  rmSync(folder, { recursive: true });
  const time = (name) => bench.getTask(name).result.latency.min * 1e6;
  const rows = Object.keys(commands).filter((name) => name.includes(",")).map((name) => {
    const parts = [name, name.split(",")[0], "python"].map(time);
    return [name, ...parts.map(format), (parts[0] / (parts[1] + parts[2])).toFixed(1)];
  });
  printTable([
    "Start, first result and exit",
    "dlpython",
    "Runtime alone",
    "`python -c pass`",
    "Ratio",
  ], rows);
}

const all = contenders();
console.log(`${cpus().length} x ${cpus()[0].model}, Python ${build}, Node ${process.version}`);
if (pattern !== "start") compare(all);
if (pattern === "") showGrowth(all.slice(0, 2));
if (pattern === "" || pattern === "start") await showStart();
