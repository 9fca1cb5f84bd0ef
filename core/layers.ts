import { checkMiddleware, type HOOKS, type Middleware } from "./middleware.ts";

/** For each hook, the middleware that has it, outermost first. */
export type Stack = Readonly<Record<(typeof HOOKS)[number], readonly Middleware[]>>;

const NONE: Stack = { send: [], receive: [], item: [] };

/** The middleware in force at one place. It follows what is added further out, even later. */
export class Layers {
  readonly #outer?: Layers;
  readonly #own: Middleware[];
  readonly #innermost?: Middleware;
  #inherited?: Stack;
  #stack = NONE;

  /** `innermost` stays inside all other middleware, here and further in. */
  constructor(outer?: Layers, own: readonly Middleware[] = [], innermost?: Middleware) {
    this.#innermost = outer ? outer.#innermost : innermost;
    this.#outer = outer;
    this.#own = [...own];
  }

  add(middleware: readonly Middleware[]): void {
    checkMiddleware(middleware);
    this.#own.push(...middleware);
    this.#inherited = undefined;
  }

  get stack(): Stack {
    const inherited = this.#outer?.stack ?? NONE;
    if (inherited !== this.#inherited) {
      const having = (hook: keyof Stack): Middleware[] => [
        ...inherited[hook].filter((layer) => layer !== this.#innermost),
        ...this.#own.filter((layer) => layer[hook]),
        ...this.#innermost?.[hook] ? [this.#innermost] : [],
      ];
      this.#inherited = inherited;
      this.#stack = { send: having("send"), receive: having("receive"), item: having("item") };
    }
    return this.#stack;
  }
}
