/** JavaScript's memory as a Python buffer. */

import { statics } from "../../ffi/libpython.ts";
import { toBigInt } from "../../ffi/memory.ts";
import { newRef } from "../../ffi/ownership.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { type Binary, bufferOf, bytesIn, isBinary, typeCodeOf } from "../convert/bytes.ts";
import { lend } from "../convert/to-python.ts";
import { ConversionError } from "../errors/conversion-error.ts";
import { callHelperRaw } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { compat, Helper } from "../helpers/helper.ts";
import { lendProxy } from "../host/host.ts";
import { libraries } from "../libraries/registry.ts";
import { describe } from "../reference/shapes.ts";
import { type PyObject, wrap } from "../reference/wrapper.ts";
import source from "./share.py" with { type: "text" };
import { viewOwners } from "./view.ts";

const helper = new Helper("share", source, compat, libraries);

/** A writable `memoryview` on a typed array's memory, which lives while Python holds any of it. */
export function share(data: Binary): PyObject {
  if (!isBinary(data)) throw new TypeError(`share() takes a typed array, not ${describe(data)}.`);
  const buffer = bufferOf(data);
  if (buffer.detached) throw new ConversionError("A detached ArrayBuffer cannot be shared.");
  if (buffer.resizable || (buffer as unknown as SharedArrayBuffer).growable) {
    throw new ConversionError("A resizable ArrayBuffer cannot be shared. Share a slice() of it.");
  }
  const { byteOffset, length } = bytesIn(data);
  const address = length > 0 ? toBigInt(runtime.addressOf(buffer)) + BigInt(byteOffset) : 0n;
  return withGil(() => {
    // The memory of a view is Python's own, and must outlive that view's disposal.
    const owner = viewOwners.get(buffer)?.borrow() ?? statics.None;
    const exporter = lendProxy({
      value: data,
      make: (_, key) => callHelperRaw(helper, "exporter", key, lend(address), lend(length), owner),
    });
    return wrap(newRef(callHelperRaw(helper, "typed_view", exporter, lend(typeCodeOf(data)))));
  });
}
