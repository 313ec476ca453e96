/**
 * Reads an attribute where no Python code can run, so that no caller's frame is needed: a value in
 * the object's `__dict__`, or a method that is a plain function. Needs the GIL.
 */

import { features, lookUpInType } from "../../../ffi/compat.ts";
import { c, statics } from "../../../ffi/libpython.ts";
import { newRef, release, typeOf } from "../../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../../ffi/pointer.ts";
import { NULL } from "../../../ffi/runtime/mod.ts";
import { lendName } from "../../convert/names.ts";
import { mayBeCoerced } from "../guards/coerced-keys.ts";
import { isProbe } from "./rules.ts";

/** Some special names, and what the built-in classes have under them. */
function findUsual() {
  const [getAttribute, getAttr, getItem, contains] = [
    "getattribute",
    "getattr",
    "getitem",
    "contains",
  ].map((name) => lendName(`__${name}__`)) as [Borrowed, Borrowed, Borrowed, Borrowed];
  return {
    getAttribute,
    getAttr,
    getItem,
    contains,
    // These three begin by searching in the usual way.
    ofObject: lookUpInType(statics.object, getAttribute),
    ofModule: lookUpInType(statics.module, getAttribute),
    ofDict: lookUpInType(statics.dict, getAttribute),
    ownGetItem: lookUpInType(statics.dict, getItem),
    ownContains: lookUpInType(statics.dict, contains),
  };
}

let usual: ReturnType<typeof findUsual> | undefined;

/** Whether reading the attribute can run no Python code of the class. */
function isPlainIn(type: Borrowed, name: Borrowed): boolean {
  const { getAttribute, ofObject, ofModule } = usual ??= findUsual();
  const search = lookUpInType(type, getAttribute);
  if (search !== ofObject && search !== ofModule) return false;
  const member = lookUpInType(type, name);
  // With no GIL, another thread could free the member before its type is read.
  return !member || (!features.freeThreading() && typeOf(member) === statics.function);
}

/** The value, or NULL if the general path must decide. */
export function findPlainAttribute(object: Borrowed, key: string): Owned | Null {
  // No index starts with `_` or a small letter. `then` is most often absent, and a miss is slow.
  if (key.charCodeAt(0) < 0x5f || key === "then") return NULL;
  const type = typeOf(object);
  const name = lendName(key);
  // The class of modules cannot be changed, and all its members start with `_`.
  const isOfModule = type === statics.module && key.charCodeAt(0) !== 0x5f;
  if (!isOfModule && !isPlainIn(type, name)) return NULL;
  const found = c.PyObject_GenericGetAttr(object, name);
  if (!found) c.PyErr_Clear();
  return found;
}

/**
 * The item of a dict subclass, under a name that nothing else of the object could answer, or NULL
 * if the general path must decide.
 */
export function findPlainItem(dict: Borrowed, key: string): Owned | Null {
  if (key.charCodeAt(0) < 0x5f || isProbe(key) || mayBeCoerced(key)) return NULL;
  const type = typeOf(dict);
  const name = lendName(key);
  const { getAttribute, getAttr, getItem, contains, ofDict, ownGetItem, ownContains } = usual ??=
    findUsual();
  const isPlain = lookUpInType(type, getItem) === ownGetItem && !lookUpInType(type, name) &&
    !lookUpInType(type, getAttr) && lookUpInType(type, getAttribute) === ofDict &&
    lookUpInType(type, contains) === ownContains;
  const found = isPlain && !features.freeThreading() && c.PyDict_GetItem(dict, name);
  if (!found) return NULL;
  const item = newRef(found);
  // An attribute of the instance would come first.
  return c.PyObject_HasAttr(dict, name) ? (release(item), NULL) : item;
}
