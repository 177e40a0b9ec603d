// What the server says of its network.

import { get, pause } from "./api.js";

const RETRY_MS = 3000;

/** The `network` of /v1/status. The synthetic town adds its `demo` trip. */
export const network = {};

/** Waits until the server has a network, and tells `onProblem` why it has to. */
export async function loadNetwork(onProblem) {
  for (;;) {
    try {
      Object.assign(network, (await get("v1/status")).network);
      if (network.source === "synthetic") network.demo = await get("web/demo.json");
      return;
    } catch (problem) {
      onProblem(problem);
      await pause(RETRY_MS);
    }
  }
}
