"""Failure records, their sources and fleets, and the evidence that they give."""
