"""The studies of `fmea demo`. Their figures are published ones, and their words are ours."""

from fmea.cli.studies.bus import BUS
from fmea.cli.studies.fan import FAN
from fmea.cli.studies.truck import TRUCK

STUDIES = (BUS, TRUCK, FAN)
