// Scripts treat the lasting loop as their own, and must not break it for JavaScript.
import { conduct, exec, printed } from "../support/conduct.ts";
import { same, test } from "../support/harness.ts";

const STILL_WORKS = `
  const asyncio = python.import("asyncio");
  const both = asyncio.gather(asyncio.sleep(0.01, "a"), asyncio.to_thread(python.builtins.str, "b"));
  console.log(toJS(await both).join());`;

const SCRIPTS = {
  "runs a task that waits for all the others": `
    async def main():
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})
        return 7
    loop = asyncio.get_event_loop()
    assert loop.run_until_complete(loop.create_task(main())) == 7`,
  "sets a policy": `
    import warnings; warnings.simplefilter("ignore")
    asyncio.set_event_loop_policy(asyncio.DefaultEventLoopPolicy())
    assert asyncio.Future().get_loop() is asyncio.get_event_loop()`,
  "runs it for ever and stops it": `
    loop, ran = asyncio.get_event_loop(), []
    assert not loop.is_running()
    loop.call_later(0.05, lambda: (ran.append(1), loop.stop()))
    loop.run_forever()
    loop.call_soon_threadsafe(loop.stop)
    loop.run_forever()
    assert ran`,
  "shuts it down": `
    loop = asyncio.get_event_loop()
    loop.run_until_complete(asyncio.to_thread(int))
    for task in (tasks := asyncio.all_tasks(loop)): task.cancel()
    loop.run_until_complete(asyncio.gather(*tasks, return_exceptions=True))
    loop.run_until_complete(loop.shutdown_asyncgens())
    loop.run_until_complete(loop.shutdown_default_executor())
    loop.close()`,
  "shuts down an executor that it set": `
    from concurrent.futures import ThreadPoolExecutor
    with ThreadPoolExecutor() as executor: asyncio.get_event_loop().set_default_executor(executor)`,
  "leaves a loop of its own set": "asyncio.set_event_loop(asyncio.new_event_loop())",
  "closes a loop of its own":
    "asyncio.set_event_loop(loop := asyncio.new_event_loop()); loop.close()",
};

for (const [name, source] of Object.entries(SCRIPTS)) {
  test(`JavaScript goes on awaiting after a script ${name}`, () => {
    const script = `
      ${exec("import asyncio\nasync def letters():\n yield 'x'\n yield 'y'")}
      for await (const letter of py\`letters()\`) {
        console.log(letter);
        if (letter === "x") ${exec(source)}
      }`;
    same(conduct("pipe", script + STILL_WORKS), printed("x\ny\na,b\n"));
  });
}

test("a coroutine that a script runs to its end can call JavaScript", () => {
  const script = `console.log(py\`
    import asyncio
    async def call(): return \${() => "called"}()
    asyncio.get_event_loop().run_until_complete(call())\`);`;
  same(conduct("pipe", script), printed("called\n"));
});

test("JavaScript that a task calls cannot run the loop again, and hears so at once", () => {
  const script = `${exec("import asyncio\nasync def call(f): return f()")}
    const again = () => py\`asyncio.get_event_loop().run_until_complete(asyncio.Future())\`;
    await py\`call\`(again).catch((error) => console.log(error.message));`;
  same(conduct("pipe", script), printed("RuntimeError: This event loop is already running\n"));
});

test("the loop needs no policies", () => {
  const withoutPolicies = `
    import importlib.machinery, threading
    run = importlib.machinery.SourceFileLoader.exec_module
    def exec_module(loader, module):
        run(loader, module)
        if module.__name__ != "asyncio.events": return
        for name in [name for name in vars(module) if name.endswith("event_loop_policy")]:
            delattr(module, name)
        module.__all__ = tuple(name for name in module.__all__ if hasattr(module, name))
        module.set_event_loop = lambda loop: None
    importlib.machinery.SourceFileLoader.exec_module = exec_module
    import sys; sys.modules["_asyncio"] = None`;
  same(conduct("pipe", exec(withoutPolicies) + STILL_WORKS), printed("a,b\n"));
});
