/** The files of this folder. registry.py says what they can answer. */

import { compat, Helper } from "../helpers/helper.ts";
import answers from "./answers.py" with { type: "text" };
import attrs from "./attrs.py" with { type: "text" };
import bs4 from "./bs4.py" with { type: "text" };
import django from "./django.py" with { type: "text" };
import greenlet from "./greenlet.py" with { type: "text" };
import lxml from "./lxml.py" with { type: "text" };
import matplotlib from "./matplotlib.py" with { type: "text" };
import nest_asyncio from "./nest_asyncio.py" with { type: "text" };
import networkx from "./networkx.py" with { type: "text" };
import numpy from "./numpy.py" with { type: "text" };
import openpyxl from "./openpyxl.py" with { type: "text" };
import pandas from "./pandas.py" with { type: "text" };
import playwright from "./playwright.py" with { type: "text" };
import polars from "./polars.py" with { type: "text" };
import pyarrow from "./pyarrow.py" with { type: "text" };
import pydantic from "./pydantic.py" with { type: "text" };
import source from "./registry.py" with { type: "text" };
import scipy from "./scipy.py" with { type: "text" };
import sklearn from "./sklearn.py" with { type: "text" };
import standard from "./standard.py" with { type: "text" };
import torch from "./torch.py" with { type: "text" };

const SOURCES = {
  attrs,
  bs4,
  django,
  greenlet,
  lxml,
  matplotlib,
  nest_asyncio,
  networkx,
  numpy,
  openpyxl,
  pandas,
  playwright,
  polars,
  pyarrow,
  pydantic,
  scipy,
  sklearn,
  standard,
  torch,
};

const files = new Map(
  Object.entries(SOURCES).map(([name, text]) => [name, new Helper(`libraries.${name}`, text)]),
);

export const libraries: Helper = new Helper(
  "libraries",
  source,
  compat,
  new Helper("answers", answers),
  ...files.values(),
);

/** The functions behind `dlpython/arrow`. */
export const arrowTables: Helper = files.get("pyarrow")!;
