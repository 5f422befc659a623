"""A chain of deductions as numbered sentences, with the demands and links that a reader needs to check them."""

from collections.abc import Iterable, Sequence

from multitm.model.certificate import Infeasible
from multitm.model.instance import Instance, Link
from multitm.report.explaining.explanation import Explanation, Fork, Paragraph, itemized
from multitm.report.explaining.facts import Fact, Flow
from multitm.report.formatting import amount
from multitm.report.wording import from_to, listed, matrix_name, way

SUPPOSITION = "Suppose that a routing fits."
CONCLUSION = "That is a contradiction, so there is no such routing."
_MOST_LINKS = 48
_MOST_SOURCES = 6


def numbered(steps: Sequence[Fact], depth: int, prefix: str = "") -> list[Paragraph]:
    labels = {step: f"{prefix}{number}" for number, step in enumerate(steps, 1)}
    paragraphs = []
    for step, label in labels.items():
        assert step.sentence
        earlier = [label for other, label in labels.items() if any(other is reason for _, reason in step.reasons)]
        source = f" [from {listed(earlier)}]" if earlier else ""
        paragraphs.append(Paragraph(f"{label}. {step.sentence()}{source}", depth))
    return paragraphs


def givens(instance: Instance, flows: Sequence[Flow]) -> list[Paragraph]:
    """The demands, and the links on their way if those are few."""
    paragraphs = [Paragraph("These demands are enough to show it:")]
    for y in sorted({flow.matrix for flow in flows}):
        demands = [
            f"{amount(flow.supply([source]))} {from_to(source, flow.destination)}"
            for flow in flows
            if flow.matrix == y
            for source in flow.stream.supply
        ]
        paragraphs.append(Paragraph(f"under {matrix_name(instance, y)}: {listed(demands, most=2 * _MOST_SOURCES)}", 1))
    usable = {link for flow in flows for link in flow.links}
    if len(usable) <= _MOST_LINKS:
        links = [link for link in instance.links if link in usable]
        paragraphs += itemized("Only these links lie on their way:", _by_capacity(instance, links))
    return paragraphs


def _by_capacity(instance: Instance, links: Iterable[Link]) -> list[str]:
    groups: dict[str, list[str]] = {}
    for link in links:
        groups.setdefault(amount(instance.links[link]), []).append(way(link))
    return [
        f"{listed(ways)}, which {'each hold' if ways[1:] else 'holds'} {capacity}" for capacity, ways in groups.items()
    ]


def _flows_in(steps: Sequence[Fact]) -> list[Flow]:
    facts = [fact for step in steps for fact in (step, *(reason for _, reason in step.reasons))]
    subjects = (subject for fact in facts for subject in (fact.flow, fact.claim and fact.claim[0]))
    return list(dict.fromkeys(subject for subject in subjects if isinstance(subject, Flow)))


def tell_chain(instance: Instance, certificate: Infeasible, steps: Sequence[Fact], opening: str) -> Explanation:
    flows = _flows_in(steps)
    forks = [Fork(step.split[0], step.split[1][0]) for step in steps if step.split]
    paragraphs = [
        Paragraph(opening),
        *givens(instance, flows),
        Paragraph(SUPPOSITION),
        *numbered(steps, depth=1),
        Paragraph(CONCLUSION),
    ]
    return Explanation(
        paragraphs,
        certificate,
        forks=[fork for fork in dict.fromkeys(forks) if len(instance.successors[fork.node]) > 1],
        loops=[step.loop for step in steps if step.loop],
        links=list(dict.fromkeys(r.capacity[1] for step in steps for _, r in step.reasons if r.capacity)),
        demands=list(dict.fromkeys((source, flow.destination) for flow in flows for source in flow.stream.supply)),
        matrices=list(dict.fromkeys(flow.matrix for flow in flows)),
    )
