// Carries the suite, which is written with Deno.test, to Node.
import { test } from "node:test";

globalThis.Deno = { test: ({ name, fn, ignore }) => test(name, { skip: ignore }, fn) };
