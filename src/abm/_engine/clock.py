"""Setting the uniformisation clock: its rate, and Walker's alias table for drawing a layer."""

from .jit import compiled, uint64
from .state import Run

# A layer is drawn as twice its number, plus 1 if its candidates fall on links and not people.


@compiled
def set_clock(run: Run) -> None:
    plan, clock, envelope = run.plan, run.clock, run.envelope
    digits = 1
    while 1 << digits < plan.layer_count:
        digits += 1
    columns = 1 << digits
    clock.shift = 64 - digits
    clock.rate = 0.0
    for column in range(columns):
        layer = plan.layers[column]  # Those past the last have no width.
        share = layer.width * (run.stub_count if layer.on_links else run.nodes)
        if column >= plan.first_unsure_layer:
            share *= envelope.high[layer.move] - envelope.low[layer.move]
        elif layer.move >= 0:
            share *= envelope.low[layer.move]
        clock.share[column] = share
        clock.rate += share
        clock.outcome[column, 0] = clock.outcome[column, 1] = 2 * column + layer.on_links
    clock.is_set = True
    if clock.rate > 0:
        _fill_columns(run, columns)


@compiled
def _fill_columns(run: Run, columns: int) -> None:
    """Top up each short column from a tall one. The two kinds stack from opposite ends."""
    clock = run.clock
    short, tall = 0, columns
    for column in range(columns):
        clock.share[column] *= columns / clock.rate
        if clock.share[column] < 1:
            clock.stack[short] = column
            short += 1
        else:
            tall -= 1
            clock.stack[tall] = column
    while short > 0 and tall < columns:
        column, donor = clock.stack[short - 1], clock.stack[tall]
        clock.threshold[column] = uint64(clock.share[column] * 2.0**64 / columns)
        clock.outcome[column, 1] = clock.outcome[donor, 0]
        clock.share[donor] -= 1 - clock.share[column]
        if clock.share[donor] < 1:
            clock.stack[short - 1] = donor
            tall += 1
        else:
            short -= 1
