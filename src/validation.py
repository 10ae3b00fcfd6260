"""An alias of `drinknet.validation`, with every name that programs may have imported from here."""

from drinknet.validation import *
from drinknet.validation import Judgement as Comparison
from drinknet.validation._checks._result import Measurement, SuiteError
from drinknet.validation._checks._suite import SUITE_FALSE_ALARM
from drinknet.validation._contacts import has_influence, mixings_for
from drinknet.validation._invasion import Generation, Share
from drinknet.validation._noise import FALSE_ALARM
from drinknet.validation._papers._description import FlowChart, Panel, Plot, Table, exhibit_names
from drinknet.validation._replay import Quadrature, mean_interval, ratio_interval, run_totals
from drinknet.validation._study import LIMITS, Convergence, choose_pairs
from drinknet.validation._threshold._readings import DECAY_TIMES, few_drinkers
from drinknet.validation._threshold._results import Estimate
from drinknet.validation._verdict import DRINKING, measured_names, sampled, with_drinking

__all__ = [name for name in dir() if not name.startswith("_")]
