// torch and transformers take gigabytes, so `npm run models` runs this with an environment of its own.
import { kw, op, py, python, stream, threaded, toJS, view } from "../../mod.ts";
import { folder, output, resolveImports, runFile, runScript } from "../support/child.ts";
import { assert, caught, same, test, throws } from "../support/harness.ts";
import { blocksOf, readPage } from "../support/pages.ts";
import { denoCheck, generateTypes, thisPython } from "../support/project.ts";
import { IS_BUN } from "../support/where.ts";

const torch = () => python.import("torch");

function tinyModel() {
  const { GPT2Config, GPT2LMHeadModel, BatchEncoding } = python.import("transformers");
  torch().manual_seed(0);
  const config = GPT2Config(
    kw({
      n_layer: 1,
      n_head: 2,
      n_embd: 8,
      vocab_size: 20,
      bos_token_id: null,
      eos_token_id: null,
    }),
  );
  const input_ids = torch().tensor([[1, 2, 3]]);
  return {
    model: GPT2LMHeadModel(config).eval(),
    inputs: BatchEncoding({ input_ids, attention_mask: torch().ones_like(input_ids) }),
  };
}

test("generate takes a tokenizer's mapping, and gives what Python's own call does", async () => {
  const { model, inputs } = tinyModel();
  const expected = toJS(py`${model}.generate(**${inputs}, max_new_tokens=4).tolist()`);
  same(
    toJS((await threaded(model.generate)(kw(inputs, { max_new_tokens: 4 }))).tolist()),
    expected,
  );
  throws(TypeError, () => model.generate(kw({ ...inputs })), /kw\(mapping, /);
});

test("errors name their remedies, and only where the languages differ", () => {
  const { model, inputs } = tinyModel();
  const sample = (temperature) =>
    model.generate(kw(inputs, { max_new_tokens: 1, do_sample: true, temperature }));
  assert.match(caught(() => sample(2.0)).hint, /python\.float/);
  same(sample(python.float(2)).shape[1], 4);
  same(caught(() => sample(-0.5)).hint, undefined);
  const { nn, tensor, zeros, ones } = torch();
  assert.match(caught(() => tensor([1.0, 2.0], kw({ requires_grad: true }))).hint, /python\.float/);
  assert.match(caught(() => zeros(2, { requires_grad: true })).hint, /kw\(/);
  same(caught(() => ones(2).reshape([3])).hint, undefined);
  same(caught(() => op.matmul(ones(2), ones(3))).hint, undefined);
  throws(Error, () => view(ones(2)), /\.numpy\(\)/);
  throws(Error, () => ones(2) * ones(2), /op\.mul/);
  throws(TypeError, () => new class extends nn.Module {}(), /python\.class/);
  same([op.truthy(torch().isnan(ones(2)).any()), ones(2).sum().item()], [false, 2]);
});

test("a synchronous training loop with no scope stays flat, and ends where Python's does", () => {
  using home = folder();
  const script = `
    const torch = python.import("torch");
    const setUp = py\`
      import torch
      def set_up():
          torch.manual_seed(0)
          model = torch.nn.Sequential(torch.nn.Linear(64, 1024), torch.nn.ReLU(), torch.nn.Linear(1024, 1024))
          return model, torch.optim.SGD(model.parameters(), lr=0.01)
      set_up\`;
    const [model, optimizer] = setUp();
    let [loss, start, peak] = [, 0, 0];
    for (let step = 0; step < 300; step++) {
      optimizer.zero_grad();
      loss = model(torch.randn(256, 64)).square().mean();
      loss.backward();
      optimizer.step();
      peak = Math.max(peak, process.memoryUsage.rss());
      if (step === 0) start = peak;
    }
    const expected = py\`
      import torch
      model, optimizer = \${setUp}()
      for _ in range(300):
          optimizer.zero_grad()
          loss = model(torch.randn(256, 64)).square().mean()
          loss.backward()
          optimizer.step()
      loss.item()\`;
    console.log([loss.item() === expected, peak - start < 400 * 2 ** 20].join());`;
  same(
    output(
      runScript(home, script, { env: { ...thisPython(), OMP_NUM_THREADS: "1" }, timeout: 400_000 }),
    ),
    "true,true",
  );
});

test("a DataLoader with workers, and no_grad on a thread of its own", async () => {
  const { utils, arange, no_grad, is_grad_enabled } = torch();
  const loader = utils.data.DataLoader(arange(6), kw({ batch_size: 3, num_workers: 1 }));
  const sums = [];
  for await (const batch of stream(loader)) sums.push(batch.sum().item());
  same(sums, [3, 12]);
  await using thread = python.thread();
  same(
    await python.with(
      no_grad(),
      async () => [await threaded(is_grad_enabled)(), is_grad_enabled()],
      { thread },
    ),
    [false, true],
  );
});

test("the recipe for models runs", () => {
  using home = folder();
  for (
    const { code } of blocksOf(readPage("docs/models.md")).filter(({ language }) =>
      language === "ts"
    )
  ) {
    const source = resolveImports(code).replace(/^( *)(.+); \/\/ => (.+)$/gm, "$1claim($2, $3);");
    const file = home.write(
      "main.ts",
      `import { deepStrictEqual as claim } from "node:assert";\n${source}`,
    );
    output(runFile(file, { env: thisPython() }));
  }
});

// The generator is the same Python on every runtime.
if (IS_BUN) {
  test("the types of torch and transformers refuse no right code, and catch slips", () => {
    using home = folder({
      "net.py":
        "import torch\nclass Net(torch.nn.Module):\n    def forward(self, x: torch.Tensor) -> torch.Tensor: return x",
      "use.ts": resolveImports(`
        import { kw, python } from "dlpython";
        import net from "./types/net.ts";
        import torch, { type Tensor } from "./types/torch.ts";
        import nn from "./types/torch.nn.ts";
        import optim from "./types/torch.optim.ts";
        import transformers from "./types/transformers.ts";
        const conv = nn.Conv2d(1, 2, [3, 3]);
        optim.Adam(conv.parameters(), kw({ betas: [0.9, 0.99] }));
        const x: Tensor = net.Net()(conv(torch.zeros(1, 1, 3, 3)));
        const v: number = x.sum().item();
        x[0] = 1;
        transformers.GenerationConfig(kw(python.eval("{}"), { max_new_tokens: 1 }));
        transformers.GPT2Config(kw({ n_layer: 1 }));
        function wrong() {
          // @ts-expect-error
          x.reshap();
          // @ts-expect-error
          net.Net()(x, 1);
          // @ts-expect-error
          conv("text");
          // @ts-expect-error
          transformers.AutoTokeniser;
        }`),
    });
    output(generateTypes(home, ["net", "torch", "torch.nn", "torch.optim", "transformers"]));
    output(denoCheck(home.path, "use.ts"));
    output(runFile(home.at("use.ts"), { env: thisPython() }));
  });
}
