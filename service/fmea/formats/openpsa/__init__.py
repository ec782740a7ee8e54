"""Reads the fault-tree part of the Open-PSA Model Exchange Format."""

from fmea.formats.openpsa.elements import is_xml
from fmea.formats.openpsa.reading import OpenPsaModel, read_open_psa

__all__ = ["OpenPsaModel", "is_xml", "read_open_psa"]
