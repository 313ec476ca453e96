/**
 * A `Response`, a `Request` or `fetch` asks whether its body is an async iterable, and then takes
 * the text of one that is not. For `bytes` that would send their `repr`. The runtime does both
 * within one call, where a program that does the same has two places in its source.
 */

import { statics } from "../../../ffi/libpython.ts";
import { hasType } from "../../../ffi/ownership.ts";
import { withGil } from "../../gil/gil.ts";
import type { Ref } from "../../reference/ref.ts";
import { Recent } from "./recent.ts";

type Entry = (...args: never[]) => unknown;

const tested = new Recent<{ ref: Ref; place: string | undefined }>("body");

/** The line and column in the program that has led to `entry`, through the runtime's code or not. */
function placeOfCall(entry: Entry): string | undefined {
  const carrier = new Error();
  Error.captureStackTrace(carrier, entry);
  return String(carrier.stack).split("\n")
    .find((frame) => /:\d+:\d+\)?$/.test(frame) && !/[( ](node|ext|native|unknown):/.test(frame));
}

/** `entry` is the function through which the question came. */
export function noteBodyTest(ref: Ref, entry: Entry): void {
  const isBinary = withGil(() =>
    [statics.bytes, statics.bytearray, statics.memoryview].some((type) =>
      hasType(ref.borrow(), type)
    )
  );
  if (isBinary) tested.remember({ ref, place: placeOfCall(entry) });
}

export function refuseBytesAsBody(ref: Ref, entry: Entry): void {
  if (ref !== tested.value?.ref || placeOfCall(entry) !== tested.value.place) return;
  throw new TypeError("A PyObject is no Uint8Array. As a body, pass toJS(bytes) or view(buffer).");
}
