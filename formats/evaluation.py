"""How routings fare on a series of matrices: the record, and its JSON and CSV."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

from multitm.formats.files import PathLike
from multitm.formats.results_csv import as_text, write_table
from multitm.model.costs import CostName
from multitm.model.instance import Link
from multitm.model.routing import RoutingKind

__all__ = ["Evaluation", "Performance", "Sample", "write_evaluation_csv"]


@dataclass(frozen=True)
class Sample:
    """One routing under one matrix. The floats are for reading, and `overloaded` is exact."""

    matrix: str
    max_utilization: float
    worst_link: Link | None  # None without traffic
    cost: float  # infinite under mm1 once a link is full
    overloaded: bool
    ratio: float | None  # of max_utilization to the matrix's own optimum, if that is known and not 0


@dataclass(frozen=True)
class Performance:
    """One routing under all matrices. `mean`, `percentile_95` and `peak` are of the samples' worst utilizations.

    Means and the percentile count each matrix by its weight. `overloads` is the number of matrices that do not fit.
    """

    name: str
    kind: RoutingKind
    mean: float
    percentile_95: float
    peak: float
    cost: float
    worst_link: Link | None
    worst_matrix: str | None
    overloads: int
    mean_ratio: float | None
    peak_ratio: float | None
    samples: Sequence[Sample]


@dataclass(frozen=True)
class Evaluation:
    """`weights` and `optima` have an entry for each matrix. Its optimum is the least worst utilization it allows."""

    name: str
    cost: CostName
    metric: str
    routings: Sequence[Performance]
    ecmp: Performance
    weights: Sequence[float]
    optima: Sequence[float] | None = None
    caveat: str = ""  # why ECMP's figures may be too low

    @property
    def fits(self) -> bool:
        """Whether every given routing keeps within the capacities in every matrix. ECMP does not count."""
        return not any(routing.overloads for routing in self.routings)

    @property
    def performances(self) -> list[Performance]:
        """The given routings, and then ECMP."""
        return [*self.routings, self.ecmp]


def as_json(evaluation: Evaluation) -> dict[str, object]:
    def plain(record: Sample | Performance) -> dict[str, object]:
        values = {field.name: getattr(record, field.name) for field in fields(record)}
        return values | {"cost": record.cost if math.isfinite(record.cost) else None}

    *routings, ecmp = (plain(each) | {"samples": [*map(plain, each.samples)]} for each in evaluation.performances)
    settings = {"cost": evaluation.cost, "metric": evaluation.metric}
    return {"fits": evaluation.fits, **settings, "routings": routings, "ecmp": ecmp, "optima": evaluation.optima}


def write_evaluation_csv(evaluation: Evaluation, path: PathLike) -> None:
    """One row for each routing and matrix."""

    def number(value: float | None) -> str:
        return "" if value is None else f"{value:.12g}"

    optima: Sequence[float | None] = evaluation.optima or [None] * len(evaluation.weights)
    rows = (
        [
            *map(as_text, (routing.name, routing.kind, sample.matrix)),
            *map(number, (weight, sample.max_utilization)),
            *map(as_text, sample.worst_link or ("", "")),
            number(sample.cost),
            "yes" if sample.overloaded else "no",
            *map(number, (optimum, sample.ratio)),
            evaluation.metric if routing is evaluation.ecmp else "",
        ]
        for routing in evaluation.performances
        for sample, weight, optimum in zip(routing.samples, evaluation.weights, optima, strict=True)
    )
    header = "routing kind matrix weight max_utilization from to cost overloaded optimum ratio metric"
    write_table(path, header.split(), rows)
