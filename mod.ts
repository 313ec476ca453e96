/**
 * Real CPython inside Bun and Deno.
 *
 * @module
 */

import { connect } from "./src/wiring.ts";

connect();

export { toPromise } from "./src/async/awaiting.ts";
export { stream } from "./src/async/stream.ts";
export { threaded } from "./src/async/threaded.ts";
export {
  asBoolean,
  asBytes,
  asDict,
  asFloat,
  asInt,
  asList,
  asString,
  asTuple,
} from "./src/convert/checked.ts";
export { kw } from "./src/convert/keywords.ts";
export { toJS } from "./src/convert/to-js.ts";
export { toPlain } from "./src/convert/to-plain.ts";
export { toPy } from "./src/convert/to-python.ts";
export { share } from "./src/data/share.ts";
export { view } from "./src/data/view.ts";
export { PythonNotFoundError } from "./src/discovery/not-found.ts";
export { ConversionError } from "./src/errors/conversion-error.ts";
export { PythonError } from "./src/errors/python-error.ts";
export { live } from "./src/host/live/live.ts";
export { byRef, op } from "./src/object/operators.ts";
export { python } from "./src/python.ts";
export { at } from "./src/reference/item-keys.ts";
export { ReleasedError } from "./src/reference/ref.ts";
export { keep, scope } from "./src/reference/scope.ts";
export { isPyObject, type PyObject } from "./src/reference/wrapper.ts";
export { py } from "./src/source/run.ts";
