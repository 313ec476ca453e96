import { Helper } from "../helpers/helper.ts";
import { libraries } from "../libraries/registry.ts";
import source from "./values.py" with { type: "text" };

export const values: Helper = new Helper("values", source, libraries);
