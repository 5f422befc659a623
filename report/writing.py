"""`write_report`: what to draw, and in which form."""

import heapq
from collections.abc import Sequence

from multitm.checkers import Verification
from multitm.formats.files import PathLike, write_text
from multitm.model import Certificate, InputError, Instance
from multitm.model.numbers import excerpt
from multitm.report.drawing.lobes import lobe_scene
from multitm.report.drawing.scene import Scene
from multitm.report.drawing.views import Painter
from multitm.report.endings import FIGURE_FORMATS, format_of
from multitm.report.findings import Findings, examine
from multitm.report.wording import listed, short
from multitm.runtime.progress import announce
from multitm.solvers import Metric, chosen_metric

_PANELS_UNASKED, _MOST_PANELS, _MOST_ON_A_PAGE = 4, 24, 50


def write_report(
    instance: Instance,
    certificate: Certificate | None,
    path: PathLike,
    *,
    matrix: str | int | Sequence[str | int] = (),
    metric: Metric | None = None,
) -> Verification | None:
    """Write one self-contained page or, if the name ends in .pdf, .png or .svg, just its picture.

    The certificate is verified first. The page states the outcome, which is also returned.

    `matrix` is a matrix's name or number from 1, several of those, or "all". A figure draws them side by side, and
    the page opens at the first. `metric` is that of ECMP, which the page sets a routing beside, as in `optimize`.
    """
    kind = format_of(path, ("html", "htm", *FIGURE_FORMATS), default="html")
    asked = _matrices_named(instance, [matrix] if isinstance(matrix, str | int) else matrix)
    if kind in FIGURE_FORMATS and len(asked) > _MOST_PANELS:
        raise InputError(f"{path}: a figure holds at most {_MOST_PANELS} matrices, and {len(asked):,} were chosen")
    chosen_metric(instance, metric)  # to refuse one that the instance lacks before any work is done
    findings = examine(instance, certificate)
    announce("drawing")
    painter = Painter(instance, findings, _scene(instance, findings))
    if kind in FIGURE_FORMATS:
        from multitm.report.drawing.figure import draw_figure

        views = [painter.view(y) for y in asked or _panels(instance, findings, painter.scene)]
        draw_figure(painter, views, _heading(instance, findings), path)
    else:
        from multitm.report.html.page import page

        offered, first = _offered(painter, asked)
        write_text(path, page(painter, [painter.view(y) for y in offered], first, metric))
    return findings.verification


def _matrices_named(instance: Instance, names: Sequence[str | int]) -> list[int]:
    matrices, chosen = instance.matrices, list[int]()
    for name in names:
        found = [y for y, matrix in enumerate(matrices) if matrix.name == name]
        found = found or [y for y in range(len(matrices)) if name in ("all", y + 1, str(y + 1))]
        if not found and name != "all":
            known = listed([excerpt(matrix.name) for matrix in matrices], most=3) or "none"
            raise InputError(f"no matrix has the name or number {excerpt(name)}; the instance has {known}")
        chosen += found
    return list(dict.fromkeys(chosen))


def _scene(instance: Instance, findings: Findings) -> Scene:
    if findings.layout:
        return lobe_scene(instance, findings.layout, findings)
    from multitm.report.drawing.network_map import network_scene

    return network_scene(instance, findings)


def _panels(instance: Instance, findings: Findings, scene: Scene) -> Sequence[int | None]:
    """What a figure shows unasked."""
    count = len(instance.matrices)
    if findings.is_rejected and findings.at_fault:
        return findings.at_fault
    if count == 1 or (0 < count <= _PANELS_UNASKED and (scene.is_small or scene.lobes)):
        return range(count)
    return findings.at_fault if len(findings.at_fault) == 1 else [None]


def _offered(painter: Painter, asked: list[int]) -> tuple[list[int | None], int]:
    """The views in a page's selector, and the one that it opens at. Of a long series, only the worst matrices."""
    findings, scene, count = painter.findings, painter.scene, len(painter.names)
    if not (count and painter.depends_on_matrix):
        return [None], 0
    worst = heapq.nlargest(_MOST_ON_A_PAGE, range(len(findings.peaks)), key=findings.peaks.__getitem__)
    others = () if findings.links and not scene.is_small else range(min(count, _MOST_ON_A_PAGE))
    wanted = list(dict.fromkeys([*asked[:1], *findings.at_fault, *worst, *others]))[:_MOST_ON_A_PAGE]
    has_overview = len(wanted) != 1 or (findings.utilization and count > 1)  # of all matrices at once
    offered: list[int | None] = [None, *sorted(wanted)] if has_overview else [*wanted]
    is_about_one = asked or findings.utilization or len(findings.at_fault) == 1 or (scene.lobes and not findings.links)
    return offered, offered.index(wanted[0]) if is_about_one else 0


def _heading(instance: Instance, findings: Findings) -> str:
    claim = ""
    if findings.is_rejected:
        claim = "REJECTED certificate"
    elif certificate := findings.certificate:
        fits = certificate.claim == "feasible"
        claim = f"a {certificate.kind} routing that fits" if fits else f"no {certificate.kind} routing fits"
    return ": ".join(filter(None, [short(instance.name, 60), claim]))
