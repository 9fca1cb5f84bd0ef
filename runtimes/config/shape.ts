// The vocabulary in which the config is described. It extends an adapter's `OptionSpec`.
import type { OptionSpec } from "../../core/adapter_definition.ts";

export type Shape = Scalar | List | Section | Dictionary | Opaque;

/** Says why a text will not do, if it will not. */
export type Rule = (text: string) => string | undefined;

export interface Scalar extends OptionSpec {
  readonly rule?: Rule;
  /** A duration must be more than zero. */
  readonly positive?: boolean;
  /** An integer may be 0. */
  readonly mayBeZero?: boolean;
  /** A string is an address to bind, so IPv6 may have its brackets or not. */
  readonly host?: boolean;
}

/** Also written as one text, with commas. */
export interface List {
  readonly type: "array";
  readonly description: string;
  readonly of: Shape;
}

/** Fixed keys; any other is a mistake. */
export interface Section {
  readonly type: "section";
  readonly description: string;
  readonly keys: Readonly<Record<string, Shape>>;
  /** A text in place of the section is the value of this key. */
  readonly shorthand?: string;
  /** `true` stands for the section with no keys, and `false` for its absence. */
  readonly switchable?: boolean;
  /** An adapter adds keys, so the check waits until the adapter is known. See `withOptions`. */
  readonly extensible?: boolean;
  /** Keys that are let through unread. */
  readonly ignores?: RegExp;
}

/** Keys of the user's choice, in order. */
export interface Dictionary {
  readonly type: "dictionary";
  readonly description: string;
  readonly of: Shape;
  readonly rule?: Rule;
}

/** `data` is a section for someone else to read; a `plugin` is an object or a module's name. */
interface Opaque {
  readonly type: "data" | "function" | "plugin";
  readonly description: string;
}

/** A shape for each key of `T`, so that a type and its description cannot drift apart. */
export type KeysOf<T> = Record<keyof NonNullable<T>, Shape>;

/** An extensible section, completed by an adapter's options. */
export function withOptions(section: Section, options: Record<string, OptionSpec> = {}): Section {
  return { ...section, keys: { ...options, ...section.keys }, extensible: false };
}
