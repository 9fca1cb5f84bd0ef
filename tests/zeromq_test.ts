import { conformance } from "./conformance/mod.ts";
import { PEER_CAPABILITIES, peersTarget } from "./support/peers_target.ts";

// The plain cases send headers, which a plain ZeroMQ message cannot have: see zeromq/ for their like.
conformance({ name: "zeromq", capabilities: PEER_CAPABILITIES, start: () => peersTarget("zmq") });
