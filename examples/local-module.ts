// Calls a .py file that sits beside this one.
import { kw, python, toJS } from "../mod.ts";

const { Polygon } = python.import(new URL("./local/geometry.py", import.meta.url));
const triangle = new Polygon([[0, 0], [1, 0], [0, 1]]);

console.log(JSON.stringify(toJS(triangle)));
console.log("perimeter:", triangle.perimeter(kw({ digits: 2 })));
