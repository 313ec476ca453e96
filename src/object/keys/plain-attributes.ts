/**
 * Reads an attribute where no Python code can run, so that no caller's frame is needed: a value in
 * the object's `__dict__`, or a method that is a plain function. Needs the GIL.
 */

import { features, lookUpInType } from "../../../ffi/compat.ts";
import { c, statics } from "../../../ffi/libpython.ts";
import { typeOf } from "../../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../../ffi/pointer.ts";
import { NULL } from "../../../ffi/runtime/mod.ts";
import { lendName } from "../../convert/names.ts";

/** The name `__getattribute__`, and the two of them that begin by searching in the usual way. */
let usual: { name: Borrowed; ofObject: Borrowed | Null; ofModule: Borrowed | Null } | undefined;

function findUsual(): NonNullable<typeof usual> {
  const name = lendName("__getattribute__");
  const [ofObject, ofModule] = [statics.object, statics.module].map((t) => lookUpInType(t, name));
  return usual = { name, ofObject: ofObject!, ofModule: ofModule! };
}

/** The value, or NULL if the general path must decide. */
export function findPlainAttribute(object: Borrowed, key: string): Owned | Null {
  // No index starts with `_` or a small letter. `then` is most often absent, and a miss is slow.
  if (key.charCodeAt(0) < 0x5f || key === "then") return NULL;
  const type = typeOf(object);
  const { name: getter, ofObject, ofModule } = usual ?? findUsual();
  const search = lookUpInType(type, getter);
  if (search !== ofObject && search !== ofModule) return NULL;
  const name = lendName(key);
  const member = lookUpInType(type, name);
  // With no GIL, another thread could free the member before its type is read.
  if (member && (features.freeThreading() || typeOf(member) !== statics.function)) return NULL;
  const found = c.PyObject_GenericGetAttr(object, name);
  if (!found) c.PyErr_Clear();
  return found;
}
