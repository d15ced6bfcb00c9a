// The options that the executable runs Node with.

/** Most other flags of V8's would make it refuse its cached code for Node's modules, which costs 15 ms a start. */
export const NODE_FLAGS = [
  "--disable-sigusr1",
  "--no-warnings",
  // Every connection names its own roots. Without this, each start parses Node's, which takes 13 ms.
  "--use-openssl-ca",
  // Almost nothing outlives its call, so a larger young generation would only hold garbage.
  "--max-semi-space-size=4",
  // More threads for V8's compiler and collector would take their cores from Terraform.
  "--v8-pool-size=1",
];

/**
 * These make V8 wait longer before it optimises. A process that answers a few calls earns none of that back, and one that
 * answers thousands only the cheaper compilers. Cached code is accepted only under the flags that it was made with, so
 * they need a snapshot, which brings its own.
 */
export const SNAPSHOT_FLAGS = [
  "--invocation-count-for-feedback-allocation=16",
  "--invocation-count-for-turbofan=100000",
  "--regexp-tier-up-ticks=50",
];
