# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo measurement of error rates: what `gr_boss sweep` is made of."""

from ..protocol import counts as counts  # released as sim.counts
from ..protocol.counts import Counts
from .crowd import CrowdExperiment
from .experiments import BaselineExperiment, CodeExperiment, LdpcExperiment, LinkExperiment
from .results import Curve, Point, StopRule, Sweep
from .runner import Workers, measure, run_sweep

__all__ = [
    "BaselineExperiment",
    "CodeExperiment",
    "Counts",
    "CrowdExperiment",
    "Curve",
    "LdpcExperiment",
    "LinkExperiment",
    "Point",
    "StopRule",
    "Sweep",
    "Workers",
    "measure",
    "run_sweep",
]
