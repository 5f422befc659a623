"""Instances as files for other tools."""

from typing import Literal, get_args

from multitm.formats.files import PathLike, write_text
from multitm.formats.lp import program
from multitm.formats.networks.graphml import graphml_pieces
from multitm.formats.smtlib import benchmark
from multitm.model.errors import require_choice
from multitm.model.formulation import formulate
from multitm.model.instance import Instance
from multitm.model.routing import ROUTING_KINDS, RoutingKind

ExportFormat = Literal["smt2", "lp", "graphml"]
EXPORT_FORMATS: tuple[ExportFormat, ...] = get_args(ExportFormat)
DEFAULT_LICENSE = "https://creativecommons.org/licenses/by/4.0/"
_STATUS = {"feasible": "sat", "infeasible": "unsat", "unknown": "unknown"}


def export(
    instance: Instance,
    path: PathLike,
    to: ExportFormat,
    *,
    routing: RoutingKind = "destination",
    verdict: str = "unknown",
    license: str = DEFAULT_LICENSE,
) -> None:
    """Write the feasibility problem (`smt2`, `lp`) or the network (`graphml`). Give `verdict` only if established."""
    require_choice("the format", to, EXPORT_FORMATS)
    require_choice("the routing", routing, ROUTING_KINDS)
    require_choice("the verdict", verdict, tuple(_STATUS))
    if to == "graphml":
        write_text(path, graphml_pieces(instance))
        return
    formulation = formulate(instance, routing)
    description = [
        "Generator: multitm",
        f"Application: {routing} routing under {len(instance.matrices)} traffic matrices",
        f"Instance: {instance.name!a}, {len(instance.nodes)} nodes, {len(instance.links)} links",
        "Numbers in variable names are positions, from 0, in the instance's lists of matrices and nodes.",
    ]
    if to == "lp":
        write_text(path, program(formulation, [*description, f"Status: {verdict}"]))
    else:
        logic = "QF_LRA" if routing == "flow" else "QF_NRA"
        write_text(path, benchmark(formulation, logic, description, _STATUS[verdict], ascii(license)[1:-1]))
