// Needs only Python's standard library: `bun examples/quickstart.ts` or `deno run -A ...`.
import { kw, py, python, PythonError, toJS } from "../mod.ts";

console.log(`Python ${python.info.version}`);

const statistics = python.import("statistics");
console.log("median:", statistics.median([3, 1, 4, 1, 5]));

const words = "the quick fox and the lazy dog and the cat".split(" ");
const counts = python.import("collections").Counter(words);
console.log("most common:", toJS(counts.most_common(2)));

console.log(python.import("textwrap").shorten(words.join(" "), kw({ width: 20 })));
console.log("2^100:", py`2 ** ${100}`);

try {
  python.import("json").loads("{oops");
} catch (error) {
  if (!(error instanceof PythonError && error.matches("ValueError"))) throw error;
  console.log("caught:", error.type);
}
