"""The top of the page: the verdict, the key figures, and the explanation."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

from multitm.model import Bounds, Certificate, Feasible, Infeasible, Instance
from multitm.model.numbers import ZERO
from multitm.model.routing import RoutingKind
from multitm.report.explaining.explanation import Explanation
from multitm.report.findings import Findings
from multitm.report.markup import text
from multitm.report.scaling import Scales, largest_scale
from multitm.report.wording import amount, counted, ends, percent, short

_NAMED_MATRICES = 4
_FINEST_GAP = Fraction(1, 1000)  # in percent


def summary(
    instance: Instance, certificate: Certificate | None, findings: Findings, names: Sequence[str]
) -> Iterator[str]:
    counts = (
        counted(len(instance.nodes), "node"),
        counted(len(instance.links), "link"),
        counted(len(instance.matrices), "matrix", "matrices"),
        f"{counted(sum(map(len, instance.traffic.values())), 'pair')} with traffic",
    )
    yield f'<p class="counts">{", ".join(counts)}</p>\n'
    kind, badge, headline = _verdict(instance, certificate, findings)
    yield f'<p><span class="badge {kind}">{badge}</span> {text(headline)}</p>\n<div class="cards">'
    if findings.peaks:
        worst = max(findings.peaks)
        where = f", in {names[findings.peaks.index(worst)]}" * (len(names) > 1 and worst > 0)
        yield _card(percent(worst), f"worst utilization{where}")
    if findings.verification and isinstance(certificate, Feasible) and certificate.bounds:
        yield _cost_card(certificate.bounds, certificate.kind)
    if findings.verification and isinstance(certificate, Infeasible):
        if findings.at_fault:
            yield _fault_card([names[y] for y in findings.at_fault])
        simplified = findings.explanation and findings.explanation.certificate
        told = [certificate, simplified] if isinstance(simplified, Infeasible) else [certificate]
        yield _scale_card(largest_scale(instance, certificate.kind, told), certificate.kind)
    yield "</div>\n"


def explanation(told: Explanation) -> Iterator[str]:
    yield '<section id="explanation"><h2>Explanation</h2>\n'
    for paragraph in told.paragraphs:
        indent = f' class="inner" style="--depth:{paragraph.depth}"' * bool(paragraph.depth)
        yield f"<p{indent}>{text(paragraph.text)}</p>\n"
    yield "</section>\n"


def _verdict(instance: Instance, certificate: Certificate | None, findings: Findings) -> tuple[str, str, str]:
    """The badge's class and words, and the headline."""
    if certificate is None or findings.verification is None:
        return "none", "No certificate", "Nothing is claimed about this instance."
    if findings.verification:
        if isinstance(certificate, Infeasible):
            return "infeasible", "Verified infeasible", f"No {certificate.kind} routing fits these demands."
        return "feasible", "Verified feasible", f"This {certificate.kind} routing fits every matrix."
    reason = f"{findings.verification.reason[:1].upper()}{findings.verification.reason[1:]}."
    if findings.overloaded:  # the verifier's own sentence has more digits than a page needs
        y, link = findings.at_fault[0], findings.overloaded[0]
        load, capacity = Fraction(findings.loads[y][link]), instance.links[link]
        reason = (
            f"In matrix {short(instance.matrices[y].name, 80) or y + 1}, this {certificate.kind} routing puts "
            f"{amount(load)} on link {ends(link)}, which is {amount(load - capacity)} over its capacity of "
            f"{amount(capacity)}."
        )
    return "rejected", "Certificate rejected", reason


def _card(value: str, words: str) -> str:
    return f"<div><b>{text(value)}</b>{text(words)}</div>"


def _cost_card(bounds: Bounds, kind: RoutingKind) -> str:
    optimum = f"the {kind} optimum" if bounds.proof else "the optimum"
    gap = "with no useful bound" if bounds.upper else "the least possible"
    if bounds.lower > 0:
        above = amount(max(100 * bounds.upper / bounds.lower - 100, _FINEST_GAP), ROUND_CEILING, digits=2)
        gap = f"at most {above}% above {optimum}, which is at least {amount(bounds.lower, ROUND_FLOOR)}"
    return _card(amount(bounds.upper, ROUND_CEILING), f"{bounds.cost} cost, {gap}")


def _fault_card(names: Sequence[str]) -> str:
    listed = ", ".join(names[:_NAMED_MATRICES])
    listed += f" and {len(names) - _NAMED_MATRICES:,} more" * (len(names) > _NAMED_MATRICES)
    return _card(listed, "the matrix at fault" if len(names) == 1 else "the matrices at fault, which the proof combines")


def _scale_card(scales: Scales, kind: RoutingKind) -> str:
    if scales.at_most == ZERO:
        return _card("No scale fits", "A demand has no path, however small it is made.")
    at_most = amount(scales.at_most, ROUND_CEILING)
    proved = f"It is proved that no {kind} routing fits more than {at_most} times the demands."
    if scales.at_most == 1:
        proved = "The proof sets no limit below 1."
    if scales.fits:
        fits = amount(scales.fits, ROUND_FLOOR)
        found = f"A {kind} routing was found that fits every demand times {fits}."
        return _card(f"× {fits} fits", f"{found} {proved}")
    value = "below × 1" if scales.at_most == 1 else f"at most × {at_most}"
    return _card(value, f"The largest scale of the demands that fits. {proved} No routing for less is at hand.")
