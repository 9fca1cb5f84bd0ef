/** The other end broke the protocol or a limit. It costs that one connection. */
export class Breach extends Error {}

/** One end did not accept the other's login, so trying again cannot help. */
export class Refusal extends Breach {}
