"""The B-spline discount function with Waggoner's variable roughness penalty, ∫ λ(t) D''(t)² dt."""

from typing import ClassVar

import numpy as np

from curvelib.models.arrays import Floats
from curvelib.models.engines.roughness import WAGGONER_STEPS, Steps, roughness_root, typical_weight
from curvelib.models.families.bspline import BSpline
from curvelib.models.family import Problem


class BSplineVrp(BSpline):
    """`penalties` is λ up to 1 year, up to 10 years and beyond, set against unweighted errors per 100 face."""

    # The penalty does the smoothing, so fewer sets of knots need trying.
    searched_segment_counts: ClassVar[tuple[int, ...]] = (3, 6, 11)

    penalties: Steps = WAGGONER_STEPS

    def penalty_root(self, problem: Problem, knots: Floats) -> Floats:
        root = roughness_root(knots, problem.sample.longest_years, self.penalties)
        return np.asarray(np.sqrt(typical_weight(problem.weights)) * root)
