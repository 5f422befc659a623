"""Instances as files for other tools."""

from typing import Literal, get_args

from multitm.formats.files import PathLike, write_text
from multitm.formats.formulation import formulate
from multitm.formats.lp import program
from multitm.formats.networks.graphml import graphml_pieces
from multitm.formats.provenance import CATEGORIES, DEFAULT_LICENSE, Provenance
from multitm.formats.smtlib import benchmark
from multitm.model.errors import require_choice
from multitm.model.instance import Instance
from multitm.model.routing import ROUTING_KINDS, RoutingKind

ExportFormat = Literal["smt2", "lp", "graphml"]
EXPORT_FORMATS: tuple[ExportFormat, ...] = get_args(ExportFormat)
_STATUS = {"feasible": "sat", "infeasible": "unsat", "unknown": "unknown"}


def export(
    instance: Instance,
    path: PathLike,
    to: ExportFormat,
    *,
    routing: RoutingKind = "destination",
    verdict: str = "unknown",
    license: str = DEFAULT_LICENSE,
    provenance: Provenance | None = None,
) -> None:
    """Write the feasibility problem (`smt2`, `lp`) or the network (`graphml`). Give `verdict` only if established."""
    require_choice("the format", to, EXPORT_FORMATS)
    require_choice("the routing", routing, ROUTING_KINDS)
    require_choice("the verdict", verdict, tuple(_STATUS))
    if to == "graphml":
        write_text(path, graphml_pieces(instance))
        return
    formulation = formulate(instance, routing)
    provenance = (provenance or Provenance()).completed(instance)
    require_choice("the category", provenance.category, CATEGORIES)
    application = f"{routing} routing under {len(instance.matrices)} traffic matrices"
    description = [
        *provenance.lines(application, "SCIP, Gurobi" if to == "lp" else "Z3, cvc5"),
        f"Size: {len(instance.nodes)} nodes, {len(instance.links)} links",
        "Numbers in variable names are positions, from 0, in the instance's lists of matrices and nodes.",
    ]
    if to == "lp":
        write_text(path, program(formulation, [*description, f"Status: {verdict}"]))
    else:
        logic = "QF_LRA" if routing == "flow" else "QF_NRA"
        terms, category = ascii(license)[1:-1], str(provenance.category)
        write_text(path, benchmark(formulation, logic, description, terms, category, _STATUS[verdict]))
