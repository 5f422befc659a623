"""The LPs over link utilizations.

Both `mlu` and `pwl` can be written as linear programs. Under `mlu`, one variable is at least every utilization. Under
`pwl`, each utilization is covered by one variable for each straight piece, and the cheap pieces fill first. The duals
of those rows are the link prices.
"""

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array, kron, vstack

from multitm.model.costs import CostName
from multitm.model.errors import InputError
from multitm.model.limits import enforce
from multitm.runtime.budget import Budget
from multitm.solvers.core.array_types import Floats, Integers
from multitm.solvers.core.network import PWL_BENDS, PWL_SLOPES, Network


class ProgramRefused(InputError):
    """HiGHS did not take part of an LP, so what it holds is another problem."""


def require_taken(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:  # a mere warning is for coefficients too small to matter
        raise ProgramRefused("capacities and demands span too many orders of magnitude for HiGHS; use the method auto")


def _compressed(entries: csc_array | csr_array) -> tuple[object, ...]:
    return entries.nnz, entries.indptr[:-1].astype(np.int32), entries.indices.astype(np.int32), entries.data


class CostProgram:
    """A HiGHS model whose first rows are the utilizations, by link and then matrix, and whose objective is their cost.

    The caller adds columns that put traffic on those rows.
    """

    def __init__(self, network: Network, cost: CostName, fixed_use: Floats) -> None:
        self.network = network
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        self.highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        self.highs.setOptionValue("large_matrix_value", np.inf)  # a tiny link's column; every result is checked exactly
        self.size = fixed_use.size
        self.add_rows(np.full(self.size, -np.inf), -fixed_use.ravel())
        if cost == "mlu":
            self.add_columns(csc_array(-np.ones((self.size, 1))), np.array([np.inf]), np.array([float(self.size)]))
        else:
            widths = np.diff([0, *PWL_BENDS, 1])
            slopes = np.outer(np.tile(network.weights, len(fixed_use)), PWL_SLOPES).ravel()
            self.add_columns(kron(eye_array(self.size), -np.ones((1, 6))), np.tile(widths, self.size), slopes)
        self.first_column = int(self.highs.getNumCol())

    def add_rows(self, lower: Floats, upper: Floats, entries: csr_array | None = None) -> None:
        entries = csr_array((len(lower), 1)) if entries is None else entries
        require_taken(self.highs.addRows(len(lower), lower, upper, *_compressed(entries)))

    def add_columns(self, entries: csc_array, upper: Floats, costs: Floats | None = None) -> None:
        zeros = np.zeros(len(upper))
        costs = zeros if costs is None else costs
        require_taken(self.highs.addCols(len(upper), costs, zeros, upper, *_compressed(csc_array(entries))))

    def use_primal_simplex(self) -> None:
        self.highs.setOptionValue("simplex_strategy", 4)

    def solve(self, budget: Budget) -> tuple[Floats, Floats] | None:
        """The caller's columns and the link prices at the optimum, if it is reached."""
        self.highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(budget.spent))
        try:
            if self.highs.run() == highspy.HighsStatus.kError:  # the dual method can fail on pwl's steepest slopes
                self.highs.clearSolver()
                self.use_primal_simplex()
                self.highs.run()
        finally:
            self.highs.cbSimplexInterrupt.clear()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self.highs.getSolution()
        duals = np.maximum(0, -np.array(solution.row_dual[: self.size])).reshape(len(self.network.capacities), -1)
        return np.maximum(0, solution.col_value[self.first_column :]), duals / self.network.capacities[:, None]


class ArcProgram(CostProgram):
    """One variable for each commodity and link. A unit of commodity c adds rates[c, y] to the load in matrix y."""

    def __init__(self, network: Network, cost: CostName, destinations: Integers, rates: Floats) -> None:
        links, (tails, heads, *_) = len(network.capacities), network.graph
        enforce("count", len(rates) * links, f"this LP would have {len(rates) * links:,} variables")
        super().__init__(network, cost, np.zeros((links, rates.shape[1])))
        self.destinations = destinations
        self.balances = np.arange(self.size, self.size + len(rates) * network.nodes, dtype=np.int32)
        self.add_rows(np.zeros(len(self.balances)), np.zeros(len(self.balances)))
        nodes, per_unit = eye_array(network.nodes, format="csc"), diags_array(1 / network.capacities)
        use = kron(per_unit, rates.T, format="csc")[:, np.arange(links * len(rates)).reshape(links, -1).T.ravel()]
        conservation = kron(eye_array(len(rates)), nodes[:, tails] - nodes[:, heads], format="csc")
        upper = np.where(tails == destinations[:, None], 0, np.inf).ravel()
        self.add_columns(vstack([use, conservation], format="csc"), upper)

    def route(self, supplies: Floats, budget: Budget) -> tuple[Floats, Floats] | None:
        """The best rates (commodity × link) for these supplies (commodity × node), and the prices. Starts warm."""
        net = supplies.copy()
        net[np.arange(len(net)), self.destinations] = -supplies.sum(axis=1)
        require_taken(self.highs.changeRowsBounds(len(self.balances), self.balances, net.ravel(), net.ravel()))
        solution = self.solve(budget)
        return solution and (solution[0].reshape(len(net), -1), solution[1])
