// numpy changes a Float32Array in place, and JavaScript reads a numpy image. Nothing is copied.
import { kw, py, python, share, view } from "../mod.ts";

const np = python.import("numpy");

const samples = new Float32Array([1, 4, 9, 16]);
const array = np.asarray(share(samples));
np.sqrt(array, kw({ out: array }));
console.log(`roots: ${samples.join(" ")}`);

const image = py`
  y, x = ${np}.mgrid[-3:4, -6:7]
  disc = (x / 2) ** 2 + y ** 2 <= 9
  (disc[..., None] * [255, 128, 0]).astype("uint8")
`;
using pixels = view<Uint8Array>(image);
const [height, width] = pixels.shape;
const [rowStep, columnStep] = pixels.strides;
for (let y = 0; y < height; y++) {
  const red = (x: number) => pixels.data[pixels.offset + y * rowStep + x * columnStep];
  console.log(Array.from({ length: width }, (_, x) => red(x) ? "#" : ".").join(""));
}
