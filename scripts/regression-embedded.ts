import { python } from "../mod.ts";

python.import(new URL("./regression.py", import.meta.url)).run(...process.argv.slice(2));
