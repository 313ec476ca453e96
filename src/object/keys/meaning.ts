/**
 * What a property name means. Reading, writing, `delete` and `in` all ask here, and docs/objects.md
 * lists the same steps in the same order. All of this runs inside `withGil`.
 */

import { supports } from "../../convert/protocols.ts";
import { refuseContainerText } from "../guards/coerced-keys.ts";
import { parseIndex } from "../index-keys.ts";
import { javaScriptMember, type Member } from "../protocols.ts";
import {
  asAttribute,
  asBlank,
  asIndex,
  asLiteralItem,
  asMadeItem,
  asNamedItem,
  asNewName,
  type Place,
  type Question,
} from "./rules.ts";

/** A write always has a `Place`. A read has no meaning if the object has nothing of that name. */
export function meaningOf(question: Question): Place | Member | undefined {
  const { object, name, isWrite } = question;
  refuseContainerText(name);

  // 1. An integer, a slice, or several with commas.
  const index = parseIndex(name);
  if (index && (isWrite || supports(object, "__getitem__"))) {
    return asIndex(question, index) ?? asMadeItem(question, index);
  }

  // 2. An attribute. 3. An item under that text. 4. One under the float, boolean or null it spells.
  const present = asAttribute(question) ?? asNamedItem(question) ?? asLiteralItem(question);
  if (present) return present;

  // 5. A write makes a new item or attribute.
  if (isWrite) return asNewName(question);

  // 6. What the object makes up for any name. 7. JavaScript's own, such as `length` and `map`.
  return asMadeItem(question) ?? asBlank(question) ?? javaScriptMember(object, name);
}
