// Serves a scikit-learn model on loopback: GET /?x=5.1,3.5,1.4,0.2
// The argument is the port; 0 picks a free one.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { python, PythonError, threaded } from "../mod.ts";

const model = python.module(
  "iris_model",
  `
  from sklearn.datasets import load_iris
  from sklearn.linear_model import LogisticRegression

  iris = load_iris()
  model = LogisticRegression(max_iter=500).fit(iris.data, iris.target)

  def classify(features: list[float]) -> str:
      return str(iris.target_names[model.predict([features])[0]])
  `,
);
const classify = threaded(model.classify);

export const server = createServer(async (request, response) => {
  const features = new URL(request.url!, "http://localhost").searchParams.get("x") ?? "";
  try {
    response.end(await classify(features.split(",").map(Number)));
  } catch (error) {
    const isBadInput = error instanceof PythonError && error.matches("ValueError");
    response.writeHead(isBadInput ? 400 : 500).end(String(error));
  }
}).listen(Number(process.argv[2] ?? 8000), "127.0.0.1", () => {
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
});
