import { python } from "../mod.ts";

// A callback brings in the patches that wait for one.
python.function(() => {});
python.import(new URL("./regression.py", import.meta.url)).run(...process.argv.slice(2));
