"""Failure records out of a maintenance system's export, or out of posted JSON."""

from fmea.formats.failures.mapping import Mapping, presets, with_preset
from fmea.formats.failures.posted import read_posted
from fmea.formats.failures.reading import Export, read_export

__all__ = ["Export", "Mapping", "presets", "read_export", "read_posted", "with_preset"]
