"""Failure records, their sources and fleets, and the evidence that they give."""

from fmea.api.failures import evidence, fleets, imports, records, sources

ROUTERS = [records.router, imports.router, sources.router, fleets.router, evidence.router]
