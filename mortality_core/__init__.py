"""Stochastic mortality models, improvement components and annuity values.

The names in `__all__` are public, with the arguments and attributes that docs/python.md describes.
"""

from mortality_core.breaks.search import find_breaks
from mortality_core.data.checks import check_data
from mortality_core.data.members import read_members
from mortality_core.data.mortality_data import MortalityData
from mortality_core.data.rate_tables import read_table
from mortality_core.data.readers import read_data
from mortality_core.data.sample import load_sample
from mortality_core.errors import MortalityError, MortalityWarning
from mortality_core.forecast.backtest import backtest
from mortality_core.forecast.model_risk import forecast_scenarios, plausibility
from mortality_core.forecast.projection import cohort_processes, project, simulate
from mortality_core.forecast.resampling import bootstrap
from mortality_core.improvement.decomposition import decompose
from mortality_core.improvement.robustness import robustness
from mortality_core.improvement.smoothing import smooth
from mortality_core.models.comparison import compare
from mortality_core.models.custom import custom_model
from mortality_core.models.fitting import fit
from mortality_core.valuation.annuities import annuity
from mortality_core.valuation.one_year import one_year_paths
from mortality_core.valuation.scales import cmi_scale, mp_scale, projection_scale
from mortality_core.valuation.schemes import value_scheme
from mortality_core.valuation.survival import life_expectancy, life_table, survival, survivor_index
from mortality_core.valuation.tables import table

__all__ = [
    "MortalityData",
    "MortalityError",
    "MortalityWarning",
    "annuity",
    "backtest",
    "bootstrap",
    "check_data",
    "cmi_scale",
    "cohort_processes",
    "compare",
    "custom_model",
    "decompose",
    "find_breaks",
    "fit",
    "forecast_scenarios",
    "life_expectancy",
    "life_table",
    "load_sample",
    "mp_scale",
    "one_year_paths",
    "plausibility",
    "project",
    "projection_scale",
    "read_data",
    "read_members",
    "read_table",
    "robustness",
    "simulate",
    "smooth",
    "survival",
    "survivor_index",
    "table",
    "value_scheme",
]
