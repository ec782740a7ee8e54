"""FMEA scoring as a typed library, with no server and no database.

>>> builtin_profile("rail").score(8, 4, 5).band
'corrective'

The names in `__all__` are the public surface; the modules behind them may change.
"""

from fmea.errors import InputError
from fmea.scoring.advice import Advice, advise
from fmea.scoring.catalogue import builtin_profile, builtin_profiles, read_profile
from fmea.scoring.check import ProfileFinding, check_definition
from fmea.scoring.cost import CostComparison, CostItem, compare_costs
from fmea.scoring.definition import Definition
from fmea.scoring.diff import ScoreChange, diff_scores
from fmea.scoring.explanation import Explanation, explain
from fmea.scoring.limits import derive_rpn_limits
from fmea.scoring.ppa import (
    PreventiveAction,
    RankedAction,
    RiskWithActions,
    pick_plan,
    rank_actions,
)
from fmea.scoring.profile import Profile, Score

__all__ = [
    "Advice",
    "CostComparison",
    "CostItem",
    "Definition",
    "Explanation",
    "InputError",
    "PreventiveAction",
    "Profile",
    "ProfileFinding",
    "RankedAction",
    "RiskWithActions",
    "Score",
    "ScoreChange",
    "advise",
    "builtin_profile",
    "builtin_profiles",
    "check_definition",
    "compare_costs",
    "derive_rpn_limits",
    "diff_scores",
    "explain",
    "pick_plan",
    "rank_actions",
    "read_profile",
]
