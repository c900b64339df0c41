/** Requests to the station. */

/**
 * The JSON answer. A refusal throws an Error with the station's own sentence; `status` is 0 when it was not reached.
 * @param {string} method @param {string} path @param {unknown} [body]
 * @returns {Promise<any>}
 */
export async function api(method, path, body) {
  const sending =
    body === undefined || body instanceof Blob
      ? { body }
      : { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await fetch(path, { method, signal: AbortSignal.timeout(10_000), ...sending }).catch(() => {
    throw Object.assign(new Error("The station cannot be reached."), { status: 0 });
  });
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  const sentence =
    typeof answer?.detail === "string" ? answer.detail : `The station refused this (${response.status}).`;
  throw Object.assign(new Error(sentence), { status: response.status });
}
