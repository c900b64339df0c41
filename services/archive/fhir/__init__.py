"""The archive as FHIR R4."""
