// Each way of running Python, crossed with each kind of state and of ending.
import { folder, runFile, secondCopy } from "../support/child.ts";
import { same, test, unixTest } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";

const OWN = ["alice", "bob", "carol"];
const NOTHING = ["", "", ""];
const REFUSED = ["RuntimeError", "RuntimeError", "RuntimeError"];

const USUAL = {
  stores: OWN,
  variables: OWN,
  output: OWN,
  logs: OWN,
  errors: OWN,
  abort: "enough",
  exit: "busy",
};

/** A synchronous call takes no signal, and cannot be running as the program exits. */
const SYNCHRONOUS = { ...USUAL, abort: undefined, exit: "nobody" };

const TABLE = {
  plain: SYNCHRONOUS,
  threaded: USUAL,
  pinned: USUAL,
  stream: USUAL,
  coroutine: USUAL,
  callback: USUAL,
  worker: USUAL,
  // A forked child has no JavaScript, so its text goes to the real stream.
  fork: { ...SYNCHRONOUS, stores: REFUSED, output: NOTHING, logs: NOTHING },
  reload: USUAL,
  // Context variables are not copied to a child.
  process: { ...USUAL, variables: ["nobody", "nobody", "nobody"] },
  asgi: USUAL,
  // WSGI hears that a client has left only when it next reads or writes.
  wsgi: { ...USUAL, abort: undefined },
};

for (const [way, row] of Object.entries(TABLE)) {
  const matters = Object.keys(row).filter((matter) => row[matter] !== undefined);
  const rowTest = way === "fork" ? unixTest("fork") : test;
  rowTest(`${way}: each request has only its own, in a fresh process and in a warm one`, () => {
    const fixture = JSON.stringify(new URL("../fixtures/combinations.ts", import.meta.url));
    using home = folder({ "main.ts": `(await import(${fixture})).main(process.argv.slice(2));` });
    const env = { ...thisPython(), SECOND_COPY: way === "reload" ? secondCopy(home) : undefined };
    const warm = [...matters.slice(0, -1).toReversed(), ...matters];
    for (const names of [...matters.map((matter) => [matter]), warm]) {
      const { status, stdout, stderr } = runFile(home.at("main.ts"), {
        args: [way, ...names],
        env,
      });
      const [, printed = "{}", after] = /^(\{.*\})\n([^]*)/m.exec(stdout) ?? [];
      same(
        { status, results: JSON.parse(printed), after },
        {
          status: 3,
          results: Object.fromEntries(names.map((name) => [name, row[name]])),
          after: names.includes("exit") ? "goodbye\n" : "",
        },
        `${names}: ${status}\n${stdout}\n${stderr}`,
      );
    }
  });
}
