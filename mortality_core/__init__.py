from mortality_core.data.mortality_data import MortalityData
from mortality_core.data.readers import read_data
from mortality_core.data.sample import load_sample
from mortality_core.errors import MortalityError, MortalityWarning
from mortality_core.models.fitting import fit
from mortality_core.models.comparison import compare
from mortality_core.models.custom import custom_model
from mortality_core.forecast.projection import project, simulate, cohort_processes
from mortality_core.forecast.bootstrap import bootstrap
from mortality_core.forecast.backtest import backtest
from mortality_core.forecast.model_risk import plausibility, forecast_scenarios
from mortality_core.valuation.annuities import annuity
from mortality_core.valuation.survival import survival, survivor_index, life_expectancy, life_table
from mortality_core.valuation.tables import table
from mortality_core.valuation.schemes import value_scheme
from mortality_core.valuation.one_year import one_year_paths
from mortality_core.data.rate_tables import read_table
from mortality_core.data.members import read_members
from mortality_core.data.checks import check_data
