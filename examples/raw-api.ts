// Calls a Python function and a JavaScript closure as a C program would.
import { python } from "../mod.ts";
import { capi, pointerOf, throwIfError, withGil } from "../src/capi/mod.ts";

/** NULL means that an exception is set. */
function checked<T>(result: T | null): T {
  if (result === null) throwIfError();
  return result!;
}

let calls = 0;
using closure = python.function((text: string, times: number) => text.repeat(times + calls++));

withGil(() => {
  const module = checked(capi.PyImport_ImportModule("colorsys"));
  const convert = checked(capi.PyObject_GetAttrString(module, "rgb_to_yiq"));
  const args = checked(capi.Py_BuildValue("(ddd)", 1, 0.5, 0));
  const result = checked(capi.PyObject_Call(convert, args, null));
  const yiq = checked(capi.PyArg_ParseTuple(result, "ddd")) as number[];
  console.log(`yiq: ${yiq.map((part) => part.toFixed(3)).join(" ")}`);

  const echo = checked(capi.PyObject_CallFunction(pointerOf(closure), "si", "ab", 3));
  console.log(`closure: ${capi.PyUnicode_AsUTF8(echo)}, called ${calls} time`);

  for (const reference of [echo, result, args, convert, module]) capi.Py_DecRef(reference);
});
