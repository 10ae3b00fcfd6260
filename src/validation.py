"""An alias of `drinknet.validation`, with every name that programs may have imported from here."""

from drinknet.validation import *
from drinknet.validation import Judgement as Comparison
from drinknet.validation._checks import SUITE_FALSE_ALARM, Measurement, SuiteError
from drinknet.validation._contacts import has_influence, mixings_for
from drinknet.validation._convergence import Convergence
from drinknet.validation._invasion import Generation, Share
from drinknet.validation._noise import FALSE_ALARM
from drinknet.validation._papers import FlowChart, Panel, Plot, Table, exhibit_names
from drinknet.validation._replay import Quadrature, mean_interval, ratio_interval, run_totals
from drinknet.validation._study import LIMITS, choose_pairs
from drinknet.validation._threshold import DECAY_TIMES, Estimate, few_drinkers
from drinknet.validation._verdict import DRINKING, measured_names, sampled, with_drinking

__all__ = [name for name in dir() if not name.startswith("_")]
