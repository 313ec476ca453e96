/**
 * What kind of object something is. Python answers from its own cache of each type's members, which
 * it keeps right when a class changes or dies. Only what can never change is remembered here.
 * Needs the GIL.
 */

import { lookUpInType } from "../../ffi/compat.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { hasType, typeOf } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { callHelperRaw } from "../errors/python-error.ts";
import type { Container, Ref } from "../reference/ref.ts";
import { lendName } from "./names.ts";
import { values } from "./values.ts";

/** Whether an object's class or one of its bases, and not only its metaclass, defines a name. */
export function classDefines(object: Borrowed, name: string): boolean {
  return Boolean(lookUpInType(typeOf(object), lendName(name)));
}

/** Whether an object has a special method. A class turns one off by setting it to `None`. */
export function supports(object: Borrowed, method: string): boolean {
  const found = lookUpInType(typeOf(object), lendName(method));
  return Boolean(found) && found !== statics.None;
}

/** No object can become or cease to be exactly one of these, not even through `__class__`. */
export function containerOf(ref: Ref): Container {
  if (ref.container) return ref.container;
  const type = typeOf(ref.borrow());
  if (type === statics.list) return ref.container = "list";
  if (type === statics.dict) return ref.container = "dict";
  if (type === statics.tuple) return ref.container = "tuple";
  if (c.PyType_IsSubtype(type, statics.dict)) ref.isLikeDict = true;
  return ref.container = "other";
}

/** By the test that `dict()` and `**` use. */
export function isMapping(object: Borrowed): boolean {
  return supports(object, "keys") && supports(object, "__getitem__");
}

/** Such as `df.loc`: it takes items, and has no way to list them. */
export function isIndexer(object: Borrowed): boolean {
  return supports(object, "__setitem__") && !supports(object, "__len__") &&
    !supports(object, "__iter__");
}

/** A future is known by its methods, so that Dask's count, and nothing need be imported to ask. */
export function isAwaitable(object: Borrowed): boolean {
  return supports(object, "__await__") ||
    (supports(object, "add_done_callback") && supports(object, "result") &&
      supports(object, "cancel"));
}

/** A quick form of that test, which lets a few other types through. */
export function mayBeAwaited(type: Borrowed): boolean {
  return Boolean(
    lookUpInType(type, lendName("__await__")) || lookUpInType(type, lendName("add_done_callback")),
  );
}

/** Subclasses count too. */
export function isListOrTuple(object: Borrowed): boolean {
  return hasType(object, statics.list) || hasType(object, statics.tuple);
}

/** An instance of `collections.abc.Sequence`. */
export function isSequence(object: Borrowed): boolean {
  if (isListOrTuple(object)) return true;
  return supports(object, "__len__") &&
    callHelperRaw(values, "is_sequence", object) === statics.True;
}

/** An instance of `collections.abc.MutableSequence`. */
export function isMutableSequence(object: Borrowed): boolean {
  return hasType(object, statics.list) ||
    (supports(object, "insert") &&
      callHelperRaw(values, "is_mutable_sequence", object) === statics.True);
}
