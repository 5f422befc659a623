"""An LP in HiGHS whose objective is the cost of the loads that its columns make. Callers add columns and more rows.

There is no row for each link and matrix. The cost begins as one plane, and `tangents` adds rows only where a solution
proves dearer than the LP thought. Rows may be *elastic*: they can be broken at a high price, so that the LP always has
a solution, and so duals.
"""

from typing import NamedTuple

import highspy
import numpy as np

from multitm.model.costs import CostName
from multitm.solvers.branch_and_bound.tangents import BREACH, Tangents
from multitm.solvers.core.array_types import Booleans, Floats, Integers, Records
from multitm.solvers.core.cost_lp import require_taken
from multitm.solvers.core.network import Network

PENALTY = 1e4  # at first, for each unit by which a row is broken
_TOLERANCE = 1e-9
_DUAL, _PRIMAL = 1, 4  # HiGHS's codes
_AT_LOWER, _BASIC, _AT_UPPER = range(3)
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(3)], dtype=object)
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,  # so that the tolerances hold for the numbers as we give them
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
}
_IDLE_SOLVES = 100  # after which a row of the cost may go


class Optimum(NamedTuple):
    value: float
    columns: Floats
    duals: Floats  # of the caller's rows
    use: Floats  # by link and matrix
    prices: Floats  # the same
    breach: float  # by which the elastic rows are broken, so that there always is a solution
    excesses: Floats


class Basis(NamedTuple):
    """The numbers of the caller's tight rows and basic columns, then the same for the cost, with its rows in full."""

    rows: Integers
    columns: Integers
    cost_rows: Records
    cost_columns: Integers


class LoadProgram:
    """A unit of a column adds shape[link]·rate[matrix] to the loads."""

    def __init__(
        self, network: Network, name: CostName, fixed_use: Floats, likely_use: Floats, accuracy: float
    ) -> None:
        self._capacities, self._fixed = network.capacities[:, None], fixed_use
        self._tangents = Tangents(network, name, likely_use, accuracy)
        self.unit = self._tangents.unit
        self._penalty = 10 * self.unit if name == "mlu" else PENALTY
        self._shapes, self._rates = np.zeros((0, len(fixed_use))), np.zeros((0, len(network.weights)))
        self._cost_rows, self._of_cost = np.zeros(0, self._tangents.row_type), np.zeros(0, bool)
        self._still_feasible, self._solves = False, 0
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        costs = np.append(self._penalty, self._tangents.excess_costs)
        self._first = len(costs)  # of the caller's columns
        self._highs.addVars(self._first, np.zeros(self._first), np.full(self._first, np.inf))
        self._highs.changeColsCost(self._first, np.arange(self._first, dtype=np.int32), costs)

    def _cost_entries(self, rows: Records, shapes: Floats, rates: Floats) -> Floats:
        return np.asarray(shapes[:, rows["link"]] * (rates @ (rows["slopes"] / self._capacities[rows["link"]]).T))

    def add_columns(self, shapes: Floats, rates: Floats, entries: Floats, lower: Floats, upper: Floats) -> None:
        """`entries` is by new column and caller's row."""
        whole = np.empty((len(shapes), len(self._of_cost)))
        whole[:, self._of_cost], whole[:, ~self._of_cost] = self._cost_entries(self._cost_rows, shapes, rates), entries
        costs = (shapes @ (self._tangents.slopes / self._capacities) * rates).sum(axis=1)
        column, row = np.nonzero(abs(whole) > _TOLERANCE)
        packed = _packed(column, row, whole[column, row], len(shapes))
        require_taken(self._highs.addCols(len(shapes), costs, lower, upper, *packed))
        self._shapes, self._rates = np.vstack([self._shapes, shapes]), np.vstack([self._rates, rates])

    def add_rows(self, entries: Floats, upper: Floats, elastic: bool) -> None:
        """A row that is not elastic must hold for the last solution."""
        self._add_rows(np.full(len(upper), BREACH), np.full(len(upper), float(elastic)), entries, upper, of_cost=False)
        self._still_feasible &= not elastic

    def _add_rows(self, variables: Integers, reliefs: Floats, entries: Floats, upper: Floats, of_cost: bool) -> None:
        entries = np.column_stack([-reliefs, entries])
        row, index = np.nonzero(abs(entries) > _TOLERANCE)
        packed = _packed(row, np.where(index, self._first + index - 1, variables[row]), entries[row, index], len(upper))
        require_taken(self._highs.addRows(len(upper), np.full(len(upper), -np.inf), upper, *packed))
        self._of_cost = np.append(self._of_cost, np.full(len(upper), of_cost))

    def _add_cost_rows(self, rows: Records) -> bool:
        if len(rows):
            entries = self._cost_entries(rows, self._shapes, self._rates).T
            upper = rows["limit"] - (rows["slopes"] * self._fixed[rows["link"]]).sum(axis=1)
            self._add_rows(rows["variable"], rows["relief"], entries, upper, of_cost=True)
            self._cost_rows, self._still_feasible = np.concatenate([self._cost_rows, rows]), False
        return bool(len(rows))

    def learn_cost(self, optimum: Optimum, accuracy: float) -> bool:
        """Add rows where the optimum costs more than the LP knows, or overloads a link. Whether there were any."""
        return self._add_cost_rows(self._tangents.missing(optimum.use, optimum.excesses, optimum.breach, accuracy))

    def set_limits(self, rows: Integers, upper: Floats) -> None:
        numbers = np.flatnonzero(~self._of_cost)[rows].astype(np.int32)
        require_taken(self._highs.changeRowsBounds(len(rows), numbers, np.full(len(rows), -np.inf), upper))
        self._still_feasible = False

    def raise_penalty(self) -> bool:
        """Make a breach dearer. Whether floats allow that."""
        if self._penalty > 1e8 * self.unit:
            return False
        self._penalty *= 10
        self._highs.changeColCost(BREACH, self._penalty)
        return True

    def solve(self, seconds: float) -> Optimum | None:
        """None if time ran out, or both simplex methods failed."""
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        for primal in (self._still_feasible, not self._still_feasible):
            highs.setOptionValue("simplex_strategy", _PRIMAL if primal else _DUAL)
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                self._still_feasible, self._solves = True, self._solves + 1
                solution = highs.getSolution()
                return self._optimum(np.array(solution.col_value), np.maximum(0, -np.array(solution.row_dual)))
            highs.clearSolver()
        return None

    def _optimum(self, values: Floats, duals: Floats) -> Optimum:
        columns, excesses = values[self._first :], values[1 : self._first]
        moved = np.flatnonzero(columns)
        use = self._fixed + self._shapes[moved].T @ (self._rates[moved] * columns[moved, None]) / self._capacities
        slopes, of_cost = self._tangents.slopes.copy(), duals[self._of_cost]
        binding = np.flatnonzero(of_cost)
        np.add.at(slopes, self._cost_rows["link"][binding], of_cost[binding, None] * self._cost_rows["slopes"][binding])
        self._cost_rows["needed"][binding] = self._solves
        value, prices = self._tangents.value(use, excesses), np.maximum(slopes, 0) / self._capacities
        return Optimum(value, columns, duals[~self._of_cost], use, prices, values[BREACH], excesses)

    def basis(self) -> Basis:
        basic = self._highs.getBasicVariables()[1]
        tight, columns = np.ones(len(self._of_cost), bool), np.zeros(self._first + len(self._shapes), bool)
        tight[-1 - basic[basic < 0]], columns[basic[basic >= 0]] = False, True
        of_cost = self._cost_rows[tight[self._of_cost]], np.flatnonzero(columns[: self._first])
        return Basis(np.flatnonzero(tight[~self._of_cost]), np.flatnonzero(columns[self._first :]), *of_cost)

    def start_from(self, basis: Basis) -> None:
        """For a program whose columns have no upper bounds."""
        self._add_cost_rows(basis.cost_rows[~np.isin(basis.cost_rows["serial"], self._cost_rows["serial"])])
        tight = np.isin(self._cost_rows["serial"], basis.cost_rows["serial"])
        self._cost_rows["needed"][tight] = self._solves
        rows, columns = np.full(len(self._of_cost), _BASIC), np.full(self._first + len(self._shapes), _AT_LOWER)
        rows[np.flatnonzero(~self._of_cost)[basis.rows]] = rows[np.flatnonzero(self._of_cost)[tight]] = _AT_UPPER
        columns[self._first + basis.columns] = columns[basis.cost_columns] = _BASIC
        start = highspy.HighsBasis()
        start.row_status, start.col_status = _STATUSES[rows].tolist(), _STATUSES[columns].tolist()
        start.valid, start.alien = True, False
        self._highs.setBasis(start)
        self._still_feasible = False

    def drop(self, rows: Booleans, columns: Booleans) -> None:
        """Right after `start_from`: delete these, which must not be part of its basis, and the cost's idle rows."""
        idle, gone = self._cost_rows["needed"] < self._solves - _IDLE_SOLVES, np.zeros(len(self._of_cost), bool)
        gone[self._of_cost], gone[~self._of_cost] = idle, rows
        self._highs.deleteRows(int(gone.sum()), np.flatnonzero(gone).astype(np.int32))
        self._highs.deleteCols(int(columns.sum()), (self._first + np.flatnonzero(columns)).astype(np.int32))
        self._of_cost, self._cost_rows = self._of_cost[~gone], self._cost_rows[~idle]
        self._shapes, self._rates = self._shapes[~columns], self._rates[~columns]


def _packed(line: Integers, index: Integers, values: Floats, lines: int) -> tuple[object, ...]:
    """Entries in the order of their rows or columns, as HiGHS takes them."""
    return len(line), np.searchsorted(line, np.arange(lines)).astype(np.int32), index.astype(np.int32), values
