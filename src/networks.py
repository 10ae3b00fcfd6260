"""An alias of `drinknet.networks`, with every name that programs may have imported from here."""

from drinknet.networks import *
from drinknet.networks._convert import from_record, to_record
from drinknet.networks._spec import is_generated, planned_size, takes_whole_number
from drinknet.tables.numbers import as_numbers
from drinknet.tables.rows import read_table

__all__ = [name for name in dir() if not name.startswith("_")]
