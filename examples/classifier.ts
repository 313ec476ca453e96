// Fits a scikit-learn model to the iris data that ships with it.
import { kw, python, toJS } from "../mod.ts";

const { load_iris } = python.import("sklearn.datasets");
const { train_test_split } = python.import("sklearn.model_selection");
const { LogisticRegression } = python.import("sklearn.linear_model");

const iris = load_iris();
const [trainX, testX, trainY, testY] = train_test_split(
  iris.data,
  iris.target,
  kw({ random_state: 0 }),
);
const model = new LogisticRegression(kw({ max_iter: 500 })).fit(trainX, trainY);

console.log("accuracy:", toJS<number>(model.score(testX, testY)).toFixed(2));
const [species] = toJS<number[]>(model.predict([[5.1, 3.5, 1.4, 0.2]]));
console.log("prediction:", toJS(iris.target_names[species]));
