"""A long proof by its core, and a reduced formula's proof by its clauses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from multitm.model.errors import InputError
from multitm.model.instance import Instance
from multitm.model.numbers import counted
from multitm.model.proof import Proof
from multitm.reduction.gadget import clause_ends, recorded_layout
from multitm.report.explaining.explanation import Explanation, Paragraph
from multitm.report.explaining.proof_core import Core
from multitm.report.explaining.words import amount, matrix_name, name, way
from multitm.report.wording import listed

_MOST, _MOST_CLAUSES, _MOST_LITERALS = 6, 12, 12


def summary(instance: Instance, proof: Proof, core: Core) -> Iterator[Paragraph]:
    cases = sum(lemma.evidence is not None for lemma in proof.lemmas)
    matrices = listed([matrix_name(instance, y) for y in core.matrices[:_MOST]], "or", total=len(core.matrices))
    yield Paragraph(
        f"The proof is too long to tell in full. It sorts all routings into {counted(cases, 'case')}, and shows for "
        f"each that some link overflows{f' under {matrices}' if matrices else ''}. What it uses most is listed first."
    )
    pairs = sum(map(len, instance.traffic.values()))
    if core.is_coupled:
        heading = (
            f"All traffic counts as load. Of the {pairs:,} demands, it needs {len(core.demands):,} to split alike:"
        )
    else:
        heading = f"It needs only {len(core.demands):,} of the {pairs:,} demands:"
        heading = heading if len(core.demands) < pairs else f"It needs {counted(pairs, 'demand')}:"
    demands = [
        f"from node {name(source)} to node {name(end)}, up to {amount(max(instance.traffic[end][source]))}"
        for source, end in core.demands[:_MOST]
    ]
    yield from _section(heading, demands, len(core.demands))
    links = [f"{way(link)}, which holds {amount(instance.links[link])}" for link in core.links[:_MOST]]
    heading = f"It rests {'mainly ' * core.is_coupled}on the capacity of {counted(len(core.links), 'link')}:"
    yield from _section(heading, links, len(core.links))
    forks = [f"node {name(node)}, for traffic to node {name(end)}" for end, node in core.forks[:_MOST]]
    heading = f"Its cases turn on {counted(len(core.forks), 'fork')}, where one split must serve different traffic:"
    yield from _section(heading, forks, len(core.forks))
    loops = [f"{way([*nodes, nodes[0]])}, for traffic to node {name(end)}" for end, nodes in core.loops[:_MOST]]
    yield from _section(f"It rules out {counted(len(core.loops), 'loop')}:", loops, len(core.loops))
    yield Paragraph("`multitm shrink` may cut the instance down to one with a short proof.")


def _section(heading: str, lines: Sequence[str], total: int) -> Iterator[Paragraph]:
    if lines:
        yield Paragraph(heading)
        yield from (Paragraph(line, 1) for line in lines)
    if total > len(lines):
        yield Paragraph(f"and {total - len(lines):,} more", 1)


def with_clauses(instance: Instance, explanation: Explanation, uses_all_traffic: bool = False) -> Explanation:
    """If the instance records a formula, the clauses whose demands the argument needs."""
    try:
        clauses = recorded_layout(instance).formula.clauses
    except InputError:
        return explanation
    numbers = {clause_ends(number): number for number in range(1, len(clauses) + 1)}
    used = [numbers[pair] for pair in [*explanation.demands, *(numbers if uses_all_traffic else ())] if pair in numbers]
    if not (used := list(dict.fromkeys(used))):
        return explanation
    count = f"only {len(used):,} of " * (len(used) < len(clauses)) + f"its {counted(len(clauses), 'clause')}"
    heading = (
        "This network comes from a formula. The demand from node s1 to node t1 stands for clause 1, the split "
        f"at node x1.g for variable x1, and so on. The argument needs {count}:"
    )
    lines = [f"clause {number}: {_spelled(clauses[number - 1])}" for number in sorted(used)[:_MOST_CLAUSES]]
    return replace(
        explanation, paragraphs=[*explanation.paragraphs, *_section(heading, lines, len(used))], clauses=used
    )


def _spelled(clause: Sequence[int]) -> str:
    literals = [f"x{literal}" if literal > 0 else f"not x{-literal}" for literal in clause[:_MOST_LITERALS]]
    return " or ".join(literals + ["…"] * (len(clause) > len(literals))) or "empty"
