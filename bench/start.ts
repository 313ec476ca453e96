import { python } from "../mod.ts";

if (python.import("math").sqrt(4) !== 2) throw new Error("wrong result");
