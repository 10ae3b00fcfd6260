"""An alias of `drinknet.networks`, with every name that programs may have imported from here."""

from drinknet.networks import *
from drinknet.networks._build import is_generated, planned_size, takes_whole_number
from drinknet.networks._ties import from_record, to_record
from drinknet.tables.columns import as_numbers
from drinknet.tables.rows import read_table

__all__ = [name for name in dir() if not name.startswith("_")]
