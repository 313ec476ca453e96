import { conduct, exec, printed } from "../support/conduct.ts";
import { assert, same, test } from "../support/harness.ts";

const example = (name) => JSON.stringify(new URL(`../../examples/${name}`, import.meta.url));

test("50 users at once: each of 5,000 requests gets only its own", () => {
  const script = `
    import assert from "node:assert/strict";
    process.argv[2] = "0";
    const { port } = await import(${example("users-server.ts")});
    const get = (query) => fetch(\`http://127.0.0.1:\${port}/?\${query}\`);
    let count = 0;
    await Promise.all(Array.from({ length: 50 }, async (_, number) => {
      const [user, kept] = ["user" + number, []];
      for (let round = 0; round < 100; round++, count++) {
        const [item, isRefused] = [\`item\${number}.\${round}\`, (number + round) % 3 === 0];
        const response = await get(\`user=\${user}&item=\${item}\${isRefused ? "&refuse" : ""}\`);
        assert.deepEqual(
          [response.status, await response.json()],
          [isRefused ? 402 : 201, { user, logs: ["placing " + item], printed: \`\${item} for \${user}\\n\` }],
        );
        if (!isRefused) kept.push(item);
      }
      assert.deepEqual(await (await get("user=" + user)).json(), kept);
    }));
    console.log(String(count));
    process.exit(0);`;
  const { status, text } = conduct("pipe", script);
  assert.match(`${status} ${text}`, /^0 [^\n]*\n5000\n$/);
});

const DJANGO = `
  const orders = python.import(new URL(${example("local/orders.py")}));
  const { atomic } = python.import("django.db.transaction");
  const sleep = (ms) => new Promise((done) => setTimeout(done, ms));
  process.emitWarning = (text) => console.log(text.replace(/\\. .*/, ""));`;

test("with no thread, Django's transactions are refused an overlap, or it is reported", () => {
  const script = `${DJANGO}
    ${
    exec(
      "import contextlib\nfrom django.db import transaction\n@contextlib.contextmanager\ndef own():\n with transaction.atomic(): yield",
    )
  }
    await python.with(atomic(), () => sleep(1).then(() => python.with(atomic(), () => sleep(1))));
    for (const manager of [atomic, py\`own\`]) {
      const first = python.with(manager(), () => sleep(2));
      try { python.with(manager(), () => sleep(1)) } catch (error) { console.log(/\\{ thread \\}/.test(error.message) + "") }
      await first;
    }
    await Promise.all([python.with(atomic(), () => sleep(2)), orders.items_of("ada")]);
    await python.with(atomic(), () => threaded(py\`len\`)(""));`;
  same(
    conduct("pipe", script),
    printed(`true
true
dlpython: Other code used Python inside the transaction on the database 'default', while its body waited
dlpython: A call on another thread runs outside the transaction on the database 'default' around it
`),
  );
});
