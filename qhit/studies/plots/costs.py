"""Where a circuit's gates go."""

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from qhit._figures import BLUE
from qhit.algorithms import summary
from qhit.algorithms.plan import Plan
from qhit.studies.plots.canvas import axes_or_new, label


def gates(plan: Plan, ax: Axes | None = None) -> Axes:
    """The two-qubit gates of the plan's circuit, by the oracle that they belong to."""
    by_oracle, total = plan.cost.by_oracle, plan.cost.two_qubit_gates
    ax = axes_or_new(ax)
    # Shares, since the counts themselves can be past the range of a float.
    shares = [count / total for count in by_oracle.values()]
    bars = ax.barh([label(oracle) for oracle in by_oracle], shares, color=BLUE)
    ax.bar_label(bars, [summary.text(count) for count in by_oracle.values()], padding=3)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.invert_yaxis()
    ax.set(
        title=f"{summary.text(total)} two-qubit gates",
        xlabel="share of the two-qubit gates",
        ylabel="oracle",
        xlim=(0, 1.3 * max(shares, default=1)),
    )
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(ax.get_xlim()[1], 1)])
    return ax
