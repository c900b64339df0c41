// Somebody else's FHIR server, in memory, on loopback. It prints its port, and ends when its input closes.
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import * as core from "@medplum/core";
import { readJson } from "@medplum/definitions";
import { FhirRouter, MemoryRepository } from "@medplum/fhir-router";

core.indexStructureDefinitionBundle(readJson("fhir/r4/profiles-types.json"));
core.indexStructureDefinitionBundle(readJson("fhir/r4/profiles-resources.json"));
core.indexSearchParameterBundle(readJson("fhir/r4/search-parameters.json"));
const [router, repository] = [new FhirRouter(), new MemoryRepository()];

const server = createServer(async (request, response) => {
  const { method, url } = request;
  const body = method === "POST" ? await json(request) : undefined;
  const asked = { method, url, pathname: "", body, params: {}, query: {}, config: { transactions: true } };
  const [outcome, resource] = await router.handleRequest(asked, repository);
  response.writeHead(core.getStatus(outcome), { "Content-Type": "application/fhir+json" });
  response.end(JSON.stringify(resource ?? outcome));
});
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
process.stdin.on("end", () => process.exit()).resume();
