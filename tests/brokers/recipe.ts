export interface BrokerOptions {
  /** Added to the server's config file, in the server's own syntax. */
  config?: string;
  /** Added to the server's command line. */
  args?: string[];
}

/** How to run one kind of broker. The launcher owns its ports, folder and processes. */
export interface Recipe {
  /** What must be installed. */
  readonly programs: string[];
  /** Runs once, before the first start: writes config files and formats storage. */
  prepare(site: Site, options: BrokerOptions): Promise<Prepared>;
}

export interface Site {
  readonly folder: string;
  /** The port that clients connect to. */
  readonly port: number;
  /** One more port, for a second server or a cluster link. */
  extraPort(): number;
}

export interface Prepared {
  readonly url: string;
  readonly servers: Server[];
}

/** One process. It must stay in the foreground. */
export interface Server {
  readonly command: string[];
  readonly env?: Record<string, string>;
  /** What asks it to stop, if not SIGTERM. */
  readonly stopSignal?: Deno.Signal;
  /** Whether it serves clients yet. A throw counts as false. */
  ready(): Promise<boolean>;
}
