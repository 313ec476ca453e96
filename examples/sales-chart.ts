// Groups a CSV with pandas and draws it with matplotlib. The argument names the PNG to write.
import { fileURLToPath } from "node:url";
import { kw, op, python, toJS } from "../mod.ts";

python.import("matplotlib").use("Agg");
const pd = python.import("pandas");

const sales = pd.read_csv(fileURLToPath(new URL("./local/sales.csv", import.meta.url)));
sales["revenue"] = op.mul(sales.units, sales.price);
const byRegion = sales.groupby("region").revenue.sum().sort_values(kw({ ascending: false }));
console.log(JSON.stringify(toJS(byRegion.to_dict())));

const file = process.argv[2] ?? "sales.png";
const axes = byRegion.plot.bar(kw({ title: "Revenue by region", ylabel: "revenue", rot: 0 }));
axes.figure.savefig(file, kw({ dpi: 80 }));
console.log("wrote", file);
