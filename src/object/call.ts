import { c } from "../../ffi/libpython.ts";
import { newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL, wide } from "../../ffi/runtime/mod.ts";
import { callWith } from "../../ffi/variadic.ts";
import { fromPython } from "../convert/from-python.ts";
import { Keywords } from "../convert/keywords.ts";
import { Copier, lend } from "../convert/to-python.ts";
import { callHelper, check, checkAndHold, checkStatus } from "../errors/python-error.ts";
import { enter, leave, withGil } from "../interpreter/gil.ts";
import { heldMark, hold, releaseSince } from "../interpreter/held.ts";
import type { Helper } from "../interpreter/helper.ts";
import type { Ref } from "../reference/ref.ts";
import type { Dynamic } from "../reference/wrapper.ts";
import { lendName } from "./names.ts";

function keywordDict(keywords: Readonly<Record<string, unknown>>, copier: Copier): Borrowed {
  const dict = checkAndHold(c.PyDict_New());
  for (const name of Object.keys(keywords)) {
    const item = hold(copier.copy(keywords[name]));
    checkStatus(c.PyDict_SetItem(dict, lendName(name), item));
  }
  return dict;
}

/** A call as C makes it. The enclosing `withGil` owns the converted arguments. */
export function invoke(callee: Borrowed, args: unknown[]): Owned | Null {
  // One copier serves all the arguments, so what they share in JavaScript they share in Python.
  const copier = new Copier();
  const keywords = args.length > 0 ? Keywords.valuesOf(args[args.length - 1]) : undefined;
  const count = keywords ? args.length - 1 : args.length;
  if (count <= 3 && !keywords) {
    const first = count > 0 ? hold(copier.copy(args[0])) : NULL;
    const second = count > 1 ? hold(copier.copy(args[1])) : NULL;
    return callWith(callee, first, second, count > 2 ? hold(copier.copy(args[2])) : NULL);
  }
  const positional = checkAndHold(c.PyTuple_New(wide(count)));
  for (let index = 0; index < count; index++) {
    c.PyTuple_SetItem(positional, wide(index), copier.copy(args[index]));
  }
  return c.PyObject_Call(callee, positional, keywords ? keywordDict(keywords, copier) : NULL);
}

/** Calls the object of `ref`. `receiver` is JavaScript's `this`. */
export function call(ref: Ref, receiver: unknown, args: unknown[]): Dynamic {
  enter();
  const mark = heldMark();
  try {
    const { origin } = ref;
    const isMethodCall = origin !== undefined && origin.receiver === receiver &&
      origin.ref.writes === origin.writes;
    const callee = hold((isMethodCall && ref.take()) || newRef(ref.borrow()));
    return fromPython(check(invoke(callee, args)), ref.byRef);
  } finally {
    releaseSince(mark);
    leave();
  }
}

/** Calls a function of one of our Python helpers with JavaScript values. */
export function askHelper(helper: Helper, name: string, ...args: unknown[]): Dynamic {
  return withGil(() => fromPython(newRef(callHelper(helper, name, ...args.map(lend)))));
}
