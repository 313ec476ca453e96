import { heldMark, hold } from "../../ffi/held.ts";
import { c } from "../../ffi/libpython.ts";
import { newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { callWith, pack } from "../../ffi/variadic.ts";
import { fromPython } from "../convert/from-python.ts";
import { keywordsIn, type KeywordSource } from "../convert/keywords.ts";
import { lendName } from "../convert/names.ts";
import { newNumber } from "../convert/scalars.ts";
import { Copier, lend } from "../convert/to-python.ts";
import {
  callHelperRaw,
  checkAndHold,
  checkStatus,
  Raised,
  withCopies,
} from "../errors/python-error.ts";
import { ended, enter, leave, withGil } from "../gil/gil.ts";
import type { Helper } from "../helpers/helper.ts";
import type { Ref } from "../reference/ref.ts";
import { type Dynamic, isPyObject } from "../reference/wrapper.ts";
import { newString } from "../strings/text.ts";
import { copiesAmong } from "./copies.ts";
import { callInFrame, frames, operate } from "./frame.ts";

function keywordDict(sources: readonly KeywordSource[], copier: Copier): Borrowed {
  const dict = checkAndHold(c.PyDict_New());
  for (const source of sources) {
    if (isPyObject(source)) {
      checkAndHold(operate("merge", dict, lend(source)));
      continue;
    }
    for (const name of Object.keys(source)) {
      const item = hold(copier.copy(source[name]));
      checkStatus(c.PyDict_SetItem(dict, lendName(name), item));
    }
  }
  return dict;
}

/** A call as C makes it. The enclosing `withGil` owns the converted arguments. */
export function invoke(callee: Borrowed, args: unknown[]): Owned | Null {
  // One copier serves all the arguments, so what they share in JavaScript they share in Python.
  const copier = new Copier();
  const keywords = args.length > 0 ? keywordsIn(args[args.length - 1]) : undefined;
  const count = keywords ? args.length - 1 : args.length;
  if (!keywords && count <= 2) {
    const first = count > 0 ? hold(copier.copy(args[0])) : NULL;
    return callInFrame(callee, first, count > 1 ? hold(copier.copy(args[1])) : NULL);
  }
  const items: Borrowed[] = [];
  for (let index = 0; index < count; index++) items.push(hold(copier.copy(args[index])));
  // Made last, since converting lets other threads run, and they must not meet its empty slots.
  const positional = checkAndHold(pack(items));
  const named = keywords ? keywordDict(keywords, copier) : NULL;
  return callWith(frames().call, callee, positional, named);
}

/** The callee, with a reference for the call. In `o.m(x)` that is the wrapper's own. */
function takeCallee(ref: Ref, receiver: unknown): Owned {
  const { origin } = ref;
  const isMethodCall = origin !== undefined && origin.receiver === receiver &&
    origin.ref.writes === origin.writes;
  return (isMethodCall && ref.take()) || newRef(ref.borrow());
}

const isScalar = (value: unknown) => typeof value === "number" || typeof value === "string";

const newScalar = (value: unknown) =>
  typeof value === "number" ? newNumber(value) : newString(value as string);

/** Up to two numbers or strings need no copier and no held references: 200 ns less on Deno. */
function callWithScalars(ref: Ref, receiver: unknown, args: unknown[]): Dynamic | Raised {
  let callee: Owned | Null = NULL;
  let first: Owned | Null = NULL;
  let second: Owned | Null = NULL;
  enter();
  try {
    callee = takeCallee(ref, receiver);
    if (args.length > 0 && !(first = newScalar(args[0]))) return new Raised();
    if (args.length > 1 && !(second = newScalar(args[1]))) return new Raised();
    const result = callInFrame(callee, first, second);
    return result ? fromPython(result, ref.byRef) : new Raised();
  } finally {
    try {
      if (second) c.Py_DecRef(second);
      if (first) c.Py_DecRef(first);
      c.Py_DecRef(callee);
    } finally {
      ended.count++;
      leave();
    }
  }
}

/** `receiver` is JavaScript's `this`. */
function attempt(ref: Ref, receiver: unknown, args: unknown[]): Dynamic | Raised {
  const { length } = args;
  if (length === 0 || (length <= 2 && isScalar(args[0]) && isScalar(args[length - 1]))) {
    return callWithScalars(ref, receiver, args);
  }
  const mark = heldMark();
  enter();
  try {
    const result = invoke(hold(takeCallee(ref, receiver)), args);
    return result ? fromPython(result, ref.byRef) : new Raised();
  } finally {
    ended.count++;
    leave(mark);
  }
}

/** A function that calls the object of `ref`. */
export function callerOf(ref: Ref): (...args: unknown[]) => Dynamic {
  return function (this: unknown, ...args) {
    const outcome = attempt(ref, this, args);
    if (Raised.is(outcome)) throw withCopies(outcome.toError(), copiesAmong(args));
    return outcome;
  };
}

export function call(ref: Ref, args: unknown[]): Dynamic {
  const outcome = attempt(ref, undefined, args);
  if (Raised.is(outcome)) throw withCopies(outcome.toError(), copiesAmong(args));
  return outcome;
}

/** Calls a helper's function with JavaScript values. `callHelperRaw` takes and gives pointers. */
export function callHelper(helper: Helper, name: string, ...args: unknown[]): Dynamic {
  return withGil(() => fromPython(newRef(callHelperRaw(helper, name, ...args.map(lend)))));
}
