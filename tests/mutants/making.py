"""The mutants of a file: mutmut's, and those that it lacks for code whose job is to say no."""

import re
import textwrap
from itertools import accumulate, takewhile
from typing import NamedTuple

import libcst as cst
import libcst.matchers as m
from libcst.metadata import MetadataWrapper, PositionProvider, WhitespaceInclusivePositionProvider
from mutmut.mutation.mutators import mutation_operators

OPPOSITES = [("min", "max"), ("any", "all"), ("floor", "ceil"), ("ROUND_FLOOR", "ROUND_CEILING"), ("ZERO", "1")]
SWAPS = dict(OPPOSITES) | {second: first for first, second in OPPOSITES}

MESSAGE = m.Raise() | m.FormattedString() | m.ConcatenatedString()
TYPE_ALIAS = m.Assign([m.AssignTarget(m.Name(m.MatchRegex(r"_?[A-Z][a-z]\w*|__all__")))])
DECLARATION = m.Annotation() | m.Decorator() | m.Import() | m.ImportFrom() | TYPE_ALIAS


class Mutant(NamedTuple):
    """The source with `text` in place of its characters from `start` to `end`."""

    source: str
    start: int
    end: int
    text: str

    def mutated(self):
        return self.source[: self.start] + self.text + self.source[self.end :]

    def line(self):
        return self.source.count("\n", 0, self.start) + 1

    def __str__(self):
        """The edited line, with the edit marked as «old → new»."""
        head = self.source[self.source.rfind("\n", 0, self.start) + 1 : self.start]
        tail = self.source[self.end :].partition("\n")[0].partition("  #")[0]
        middles = self.source[self.start : self.end], self.text
        old, new = (re.findall(r"\w+|[-+*/<>=!]+|.", " ".join((head + middle + tail).split())) for middle in middles)
        before = _common_start(old, new)
        after = _common_start(old[len(before) :][::-1], new[len(before) :][::-1])[::-1]
        old, new = ("".join(tokens[len(before) : len(tokens) - len(after)]) for tokens in (old, new))
        return f"{''.join(before)}«{old} → {new}»{''.join(after)}"


def _common_start(first, second):
    return [token for token, _ in takewhile(lambda pair: pair[0] == pair[1], zip(first, second, strict=False))]


def weakened(node):
    """The node with a condition, an operand, a sign or a step left out, or with a bound turned round."""
    if isinstance(node, cst.BooleanOperation):
        yield from (_in_place_of(node, operand) for operand in (node.left, node.right))
    elif isinstance(node, cst.Comparison):
        yield from _shorter_comparisons(node)
    elif isinstance(node, cst.CompIf):
        yield node.with_changes(test=cst.Name("True"))
    elif m.matches(node, m.UnaryOperation(m.Minus())):
        yield _in_place_of(node, node.expression)
    elif m.matches(node, m.Call(m.Name("abs"))):
        yield node.with_changes(func=cst.Name("int"))
    elif isinstance(node, cst.Integer):
        yield cst.parse_expression(f"({node.evaluated_value - 1})")
    elif isinstance(node, cst.Name) and node.value in SWAPS:
        yield cst.parse_expression(SWAPS[node.value])
    elif m.matches(node, m.Expr(m.Call()) | m.AugAssign() | m.Continue() | m.Break() | m.Raise()):
        yield cst.Pass()


def _in_place_of(node, part):
    return part.with_changes(lpar=[*node.lpar, *part.lpar], rpar=[*part.rpar, *node.rpar])


def _shorter_comparisons(node):
    """Each half of a < b < c, and (a, b) == (c, d) without one of its places."""
    first, *others = node.comparisons
    if others:
        yield node.with_changes(comparisons=node.comparisons[:-1])
        yield node.with_changes(left=first.comparator, comparisons=others)
    elif isinstance(node.left, cst.Tuple) and isinstance(first.comparator, cst.Tuple):
        for place in range(len(node.left.elements)):
            left, right = (
                side.with_changes(elements=[*side.elements[:place], *side.elements[place + 1 :]])
                for side in (node.left, first.comparator)
            )
            yield node.with_changes(left=left, comparisons=[first.with_changes(comparator=right)])


def _replacements(node):
    """Each is a node and what takes its place."""
    if m.matches(node, DECLARATION):
        return
    yield from ((node, new) for new in weakened(node))
    if m.matches(node, MESSAGE):
        return
    for kind, _, operator in mutation_operators:
        if isinstance(node, kind):
            yield from ((node, new) for new in operator(node))
    if isinstance(node, cst.If):
        yield from ((node.test, cst.Name(value)) for value in ("False", "True"))
    for child in node.children:
        yield from _replacements(child)


def mutants(source):
    wrapper = MetadataWrapper(cst.parse_module(source))
    spans, positions = wrapper.resolve(WhitespaceInclusivePositionProvider), wrapper.resolve(PositionProvider)
    line_starts = [0, 0, *accumulate(map(len, source.splitlines(keepends=True)))]
    for old, new in _replacements(wrapper.module):
        start, end = (line_starts[at.line] + at.column for at in (spans[old].start, spans[old].end))
        text = wrapper.module.code_for_node(new)
        if isinstance(old, cst.Match):
            text = textwrap.indent(text, " " * positions[old].start.column)
        yield Mutant(source, start, end, text)
