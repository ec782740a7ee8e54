"""Fault trees, block diagrams, criticality and RCM decisions."""

from fmea.api.reliability.routes import router

__all__ = ["router"]
