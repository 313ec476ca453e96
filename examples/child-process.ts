// A crash in Python's C code costs one call, and the program goes on.
import { python, stream, threaded } from "../mod.ts";

using model = python.process(new URL("./local/risky.py", import.meta.url), { size: 2 });

for (const text of ["hello", "crash", "still here"]) {
  console.log(`${text}: ${await threaded(model.predict)(text).catch((error) => error.type)}`);
}
for await (const token of stream(model.tokens("one by one"))) console.log(token);
