import { c } from "../../ffi/libpython.ts";
import { newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Null } from "../../ffi/pointer.ts";
import { NULL, wide } from "../../ffi/runtime/mod.ts";
import { fromPython } from "../convert/from-python.ts";
import { Keywords } from "../convert/keywords.ts";
import { Copier, directly, lend } from "../convert/to-python.ts";
import { callHelper, check, checkAndHold, checkStatus } from "../errors/python-error.ts";
import { enter, leave, withGil } from "../interpreter/gil.ts";
import { heldMark, hold, releaseSince } from "../interpreter/held.ts";
import type { Helper } from "../interpreter/helper.ts";
import type { Ref } from "../reference/ref.ts";
import type { Dynamic } from "../reference/wrapper.ts";
import { lendName } from "./names.ts";

function keywordDict(keywords: Readonly<Record<string, unknown>>, shared?: Copier): Borrowed {
  const dict = checkAndHold(c.PyDict_New());
  let copier = shared;
  for (const name of Object.keys(keywords)) {
    const value = keywords[name];
    const item = hold(directly(value) ?? (copier ??= new Copier()).copy(value));
    checkStatus(c.PyDict_SetItem(dict, lendName(name), item));
  }
  return dict;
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
    const keywords = args.length > 0 ? Keywords.valuesOf(args[args.length - 1]) : undefined;
    const count = keywords ? args.length - 1 : args.length;
    const positional = checkAndHold(c.PyTuple_New(wide(count)));
    // One copier serves all the arguments, so what they share in JavaScript they share in Python.
    let copier: Copier | undefined;
    for (let index = 0; index < count; index++) {
      const item = directly(args[index]) ?? (copier ??= new Copier()).copy(args[index]);
      c.PyTuple_SetItem(positional, wide(index), item);
    }
    const named: Borrowed | Null = keywords ? keywordDict(keywords, copier) : NULL;
    return fromPython(check(c.PyObject_Call(callee, positional, named)), ref.byRef);
  } finally {
    releaseSince(mark);
    leave();
  }
}

/** Calls a function of one of our Python helpers with JavaScript values. */
export function askHelper(helper: Helper, name: string, ...args: unknown[]): Dynamic {
  return withGil(() => fromPython(newRef(callHelper(helper, name, ...args.map(lend)))));
}
