"""`write_report`: what to draw, and in which form."""

from collections.abc import Sequence

from multitm.checkers import Verification
from multitm.formats.files import PathLike, write_text
from multitm.model import Certificate, InputError, Instance
from multitm.reduction import decode
from multitm.reduction.gadget import Layout, recorded_layout
from multitm.report.endings import FIGURE_FORMATS, format_of
from multitm.report.findings import Findings, examine
from multitm.report.lobes import lobe_scene
from multitm.report.page import Page
from multitm.report.scene import short, styles


def write_report(instance: Instance, certificate: Certificate | None, path: PathLike) -> Verification | None:
    """Write one self-contained page or, if the name ends in .pdf, .png or .svg, just its picture.

    The certificate is verified first. The page states the outcome, which is also returned.
    """
    kind = format_of(path, ("html", "htm", *FIGURE_FORMATS), default="html")
    findings = examine(instance, certificate)
    layout, model = _formula(instance, certificate, findings)
    if layout:
        scene = lobe_scene(instance, layout, findings, model)
    else:
        from multitm.report.network_map import network_scene

        scene = network_scene(instance, findings)
    if kind in FIGURE_FORMATS:
        from multitm.report.plots import plot_scene

        # A picture has no switch. Lobes are full in one matrix or the other, so there the worst case would say little.
        use = None if not findings.use else findings.use[0] if layout else findings.relevance()
        subject = f"matrix {short(instance.matrices[0].name)}" if use and layout else "worst case of all matrices"
        notes = [subject] * bool(use) + ["links that the proof blames"] * bool(findings.links)
        notes += ["REJECTED certificate"] * (findings.verification is not None and not findings.verification)
        title = ", ".join(filter(None, [short(instance.name, 60), *notes]))
        plot_scene(scene, styles(scene, use, findings.links), title, bool(use), path)
    else:
        write_text(path, Page(instance, certificate, findings, scene).pieces(layout, model))
    return findings.verification


def _formula(
    instance: Instance, certificate: Certificate | None, findings: Findings
) -> tuple[Layout | None, Sequence[int]]:
    """The formula behind the instance, and the assignment in the certificate, as far as there are any."""
    layout = None
    try:
        layout = recorded_layout(instance)
        return layout, decode(instance, certificate) if certificate and findings.verification else []
    except InputError:
        return layout, []
