/// <reference types="bun-types" />
// Carries the suite, which is written with Deno.test, to Bun.
import { Deno } from "@deno/shim-deno";
import { test } from "bun:test";

const TIMEOUT_MS = 600_000;

Object.assign(globalThis, {
  Deno: { ...Deno, test: ({ name, fn, ignore }) => test.skipIf(ignore)(name, fn, TIMEOUT_MS) },
});
