"""The fault drill: two paired stations and two gateways, broken in one way after another. See docs/faults.md."""
