// Serves a scikit-learn model on loopback: GET /?x=5.1,3.5,1.4,0.2
// The argument is the port; 0 picks a free one.
import { python, PythonError, threaded } from "../mod.ts";
import { serve } from "./local/serve.ts";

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

async function answer(request: Request): Promise<Response> {
  const features = new URL(request.url).searchParams.get("x") ?? "";
  try {
    return new Response(await classify(features.split(",").map(Number)));
  } catch (error) {
    if (!(error instanceof PythonError && error.matches("ValueError"))) throw error;
    return new Response(error.message, { status: 400 });
  }
}

export const port = await serve(answer);
