// Single values. Each is read from its spelling, so quotes and variables make no difference.
import { parseDuration } from "../../core/duration.ts";
import { closest } from "./hints.ts";
import type { Setting } from "./setting.ts";
import type { Scalar } from "./shape.ts";
import { readText } from "./text_file.ts";
import { parseUrl } from "./url.ts";

/** Timers fire at once when asked to wait longer than about 24.8 days. */
const LONGEST_WAIT = 24 * 86_400_000;

// "1.000" is a thousand in much of the world, so it is not taken for 1.
export const INTEGER = /^\+?\d+(_\d{3})*(\.0|e\d+)?$/i;
export const TRUE = /^(true|yes|on|1)$/i;
export const FALSE = /^(false|no|off|0)$/i;

export function checkScalar(setting: Setting, shape: Scalar): unknown {
  const { type } = shape;
  if (typeof type !== "string") return choice(setting, type);
  switch (type) {
    case "integer":
      return integer(setting, shape.mayBeZero ? 0 : 1);
    case "boolean":
      return boolean(setting);
    case "duration":
      return duration(setting, shape.positive);
    case "file":
      return fileText(setting);
    case "url":
      return endpoint(setting);
    case "secret":
      return text(setting);
    default: {
      const value = text(setting).trim();
      setting.obey(shape.rule, value);
      return shape.host ? value.replace(/^\[(.*)\]$/, "$1") : value;
    }
  }
}

function text(setting: Setting): string {
  if (setting.value instanceof URL) return setting.value.href;
  if (setting.text !== undefined) return setting.text;
  throw setting.mustBe("text", setting.origin?.line ? ". If it is text, put it in quotes" : "");
}

function choice(setting: Setting, words: readonly string[]): string {
  const typed = setting.text?.trim().toLowerCase() ?? "";
  const word = words.find((word) => word.toLowerCase() === typed);
  if (word !== undefined) return word;
  const likely = closest(typed, words);
  throw setting.mustBe(`one of ${words.join(", ")}`, likely && `. Did you mean "${likely}"?`);
}

function integer(setting: Setting, least: number): number {
  const digits = setting.text?.trim() ?? "";
  const value = INTEGER.test(digits) ? +digits.replaceAll("_", "") : NaN;
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw setting.mustBe(`a whole number, ${least} or more`);
}

function boolean(setting: Setting): boolean {
  const word = setting.text?.trim() ?? "";
  if (TRUE.test(word)) return true;
  if (FALSE.test(word)) return false;
  throw setting.mustBe("true or false");
}

function duration(setting: Setting, positive = false): number {
  const value = parseDuration(typeof setting.value === "number" ? setting.value : setting.text);
  if (value === undefined) throw setting.mustBe(`a duration such as "250ms", "10s" or "1.5m"`);
  if (positive && value === 0) throw setting.mustBe("more than zero");
  if (value > LONGEST_WAIT) throw setting.mustBe("24 days or less");
  return value;
}

/** Nothing where the setting holds the PEM text itself. */
export function filePath(setting: Setting): string | undefined {
  const value = text(setting);
  return value.includes("-----BEGIN") ? undefined : setting.locate(value.trim());
}

export function fileText(setting: Setting): string {
  const value = text(setting);
  const path = filePath(setting);
  if (path === undefined) return value;
  // What does not look like a path may be a key that lost its armour.
  const name = /^.{1,300}\.\w{1,8}$|^[^\s+=]{1,40}$/.test(value) ? path : "the file that it names";
  return readText(path, (reason) => setting.mistake(`cannot read ${name}: ${reason}`));
}

function endpoint(setting: Setting): unknown {
  const { endpoint, query } = parseUrl(setting);
  if (query.size > 0) throw setting.mistake(`this URL takes no options after "?"`);
  return endpoint;
}
