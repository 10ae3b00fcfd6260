"""The engine's limits, and the numbers that stand for things in its tables.

States count from 1 here. State 0 is VACANT: a death leads to it and a birth comes from it.
"""

MAX_STATES = 100
MAX_FIELDS = 20
MAX_MOVES = 2_000
MAX_DELAYS = 60
MAX_REGISTERS = 10_000
MAX_LAYERS = 8_192  # a power of two, and at least two for each move and one for each side of it
MOST_RATE = 1e200  # so that no total of rates can overflow
BUCKETS = 33
BLOCK = 256
LANES = 8

# `Run.counts` has a row for the present and one for the past that each delayed field sees.
# After the states come the living, and a constant 1 that spares the kernels a branch.
VACANT = 0
LIVING = MAX_STATES + 1
ONE = MAX_STATES + 2
ROW = MAX_STATES + 3
NO_STATE = -1
NOBODY = -1

STATIC, ANNEALED, WELL_MIXED = range(3)
UNIFORMISATION, LISTS, REJECTION, DIRECT = range(4)
UNAIDED, PER_LINK, FREQUENCY, DENSITY = range(4)
ON_PEOPLE, ON_LINKS, ON_NOBODY, ON_COUNTS = range(4)
AT_RANDOM, BY_DEGREE, AS_FRIENDS, IN_A_CLUSTER, AS_GIVEN = range(5)
RUNNING, BAD_RATE, BAD_FIELD, EXPLODED = range(4)
NO_ROOM_FOR_PEOPLE, NO_ROOM_IN_QUEUE, NO_ROOM_IN_LOG, NO_ROOM_FOR_PRESSURE = range(4, 8)

COUNT, CLOCK, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX = range(9)
NEGATE, EXP, LOG, SQRT, SIN, COS, ABS = range(9, 16)

# An outcome is 32 bits. From the bottom: the new states of a candidate's two people, a byte each;
# which of the two moves; the move's number plus 1, or 0 for none; and whether that is not the
# whole story, so that the kernel must look closer.
SIDE_BIT, MOVE_BIT = 16, 17
SLOW_PATH = 1 << 31
