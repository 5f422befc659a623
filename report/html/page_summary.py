"""The top of the page: the verdict, the key figures, and the explanation."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

from multitm.model import Bounds, Feasible, Infeasible, Instance
from multitm.model.numbers import counted
from multitm.model.routing import RoutingKind
from multitm.report.beside_ecmp import Baseline
from multitm.report.explaining.explanation import Explanation
from multitm.report.findings import Findings
from multitm.report.formatting import cost, percent, rounded
from multitm.report.html.markup import text
from multitm.report.scaling import Scales, largest_scale
from multitm.report.wording import capital, ends, listed, short

_NAMED_MATRICES = 4
_FINEST_GAP = Fraction(1, 1000)  # in percent


def summary(instance: Instance, findings: Findings, names: Sequence[str], baseline: Baseline | None) -> Iterator[str]:
    certificate = findings.certificate
    counts = (
        counted(len(instance.nodes), "node"),
        counted(len(instance.links), "link"),
        counted(len(instance.matrices), "matrix", "matrices"),
        f"{counted(sum(map(len, instance.traffic.values())), 'pair')} with traffic",
    )
    kind, badge, headline = _verdict(instance, findings)
    yield (
        f'<p class="counts">{", ".join(counts)}</p>\n'
        f'<p><span class="badge {kind}">{badge}</span> {text(headline)}</p>\n<div class="cards">'
    )
    if findings.peaks:
        worst = max(findings.peaks)
        where = f", in {names[findings.peaks.index(worst)]}" if len(names) > 1 and worst > 0 else ""
        beside = f"; ECMP reaches {percent(max(baseline.peaks))}" if baseline else ""
        yield _card(percent(worst), f"worst utilization{where}{beside}")
    if findings.verification and isinstance(certificate, Feasible) and certificate.bounds:
        yield _cost_card(certificate.bounds, certificate.kind)
    if findings.verification and isinstance(certificate, Infeasible):
        if findings.at_fault:
            which = "the matrix at fault" if len(findings.at_fault) == 1 else "the matrices at fault"
            yield _card(listed([names[y] for y in findings.at_fault], most=_NAMED_MATRICES), which)
        simplified = findings.explanation and findings.explanation.certificate
        told = [certificate, simplified] if isinstance(simplified, Infeasible) else [certificate]
        yield _scale_card(largest_scale(instance, certificate.kind, told), certificate.kind)
    yield "</div>\n"


def explanation(told: Explanation) -> Iterator[str]:
    yield '<section id="explanation"><h2>Explanation</h2>\n'
    for paragraph in told.paragraphs:
        indent = f' class="inner" style="--depth:{paragraph.depth}"' if paragraph.depth else ""
        yield f"<p{indent}>{text(paragraph.text)}</p>\n"
    yield "</section>\n"


def _verdict(instance: Instance, findings: Findings) -> tuple[str, str, str]:
    """The badge's class and words, and the headline."""
    certificate = findings.certificate
    if certificate is None or findings.verification is None:
        return "none", "No certificate", "Nothing is claimed about this instance."
    if findings.verification:
        if isinstance(certificate, Infeasible):
            return "infeasible", "Verified infeasible", f"No {certificate.kind} routing fits these demands."
        return "feasible", "Verified feasible", f"This {certificate.kind} routing fits every matrix."
    reason = f"{capital(findings.verification.reason)}."
    if findings.overloaded:  # the verifier's own sentence has more digits than a page needs
        y, link = findings.at_fault[0], findings.overloaded[0]
        load, capacity = Fraction(findings.loads[y][link]), instance.links[link]
        reason = (
            f"In matrix {short(instance.matrices[y].name, 80) or y + 1}, this {certificate.kind} routing puts "
            f"{rounded(load)} on link {ends(link)}, which is {rounded(load - capacity)} over its capacity of "
            f"{rounded(capacity)}."
        )
    return "rejected", "Certificate rejected", reason


def _card(value: str, words: str) -> str:
    return f"<div><b>{text(value)}</b>{text(words)}</div>"


def _cost_card(bounds: Bounds, kind: RoutingKind) -> str:
    optimum = f"the {kind} optimum" if bounds.proof else "the optimum"
    gap = "with no useful bound" if bounds.upper else "the least possible"
    if bounds.lower > 0:
        above = rounded(max(100 * bounds.upper / bounds.lower - 100, _FINEST_GAP), ROUND_CEILING, digits=2)
        gap = f"at most {above}% above {optimum}, which is at least {cost(bounds.lower, ROUND_FLOOR)}"
    return _card(cost(bounds.upper), f"{bounds.cost} cost, {gap}")


def _scale_card(scales: Scales, kind: RoutingKind) -> str:
    if scales.at_most == 0:
        return _card("No scale fits", "A demand has no path, however small it is made.")
    at_most = rounded(scales.at_most, ROUND_CEILING)
    limit = "a scale of 1 or more" if scales.at_most == 1 else f"a scale above {at_most}"
    proved = f"It is proved that no {kind} routing fits {limit}."
    if scales.fits:
        fits = rounded(scales.fits, ROUND_FLOOR)
        value = fits if fits == at_most else f"{fits} to {at_most}"
        found = f"A {kind} routing was found for the demands times {fits}."
    else:
        value = "below 1" if scales.at_most == 1 else f"at most {at_most}"
        found = "No routing is at hand for smaller demands."
    return _card(f"Largest scale: {value}", f"{found} {proved}")
