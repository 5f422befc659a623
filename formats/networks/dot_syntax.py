"""DOT's grammar: from tokens to statements.

It also takes what Graphviz refuses and people write: spare semicolons, a node named `edge`, the other kind of graph's
edge mark, and an attribute without a value. The last two are doubts.
"""

import re
from typing import NamedTuple

from multitm.formats.networks.dot_tokens import NAMES, Token, syntax_error, tokens
from multitm.model.errors import InputError
from multitm.model.limits import enforce
from multitm.model.numbers import excerpt

_EDGE_MARKS = "->", "--"
_NUMBER_START = re.compile(r"-?\.?\d")


class Value(NamedTuple):
    text: str
    line: int
    is_html: bool = False


Attributes = dict[str, Value]


class Defaults(NamedTuple):
    kind: str  # "graph", "node" or "edge"
    attributes: Attributes


class Subgraph(NamedTuple):
    name: str | None
    statements: "list[Defaults | Chain]"


class Chain(NamedTuple):
    """Lists of nodes and subgraphs, with an edge mark between each two. A lone one makes no edge."""

    ends: list[list[str] | Subgraph]
    attributes: Attributes
    line: int


class Document(NamedTuple):
    strict: bool
    directed: bool
    root: Subgraph
    doubts: list[str]


def parse_dot(text: str) -> Document:
    parser = _Parser(text)
    documents = [parser.document()]
    after = parser.token
    while parser.token.keyword in ("strict", "graph", "digraph"):
        documents.append(parser.document())
    if len(documents) > 1:
        raise InputError(f"line {after.line}: the DOT holds {len(documents)} graphs, and should hold one")
    if after.kind != "end":
        raise parser.error(f"{excerpt(after.text)} comes after the brace that closes the graph")
    return documents[0]


class _Entry(NamedTuple):
    name: str
    value: Value
    rest: list[str]  # of the value, where quotes were forgotten


class _Parser:
    """Recursive descent. `token` is the next one, which is not yet taken."""

    def __init__(self, text: str) -> None:
        self._text, self._tokens = text, tokens(text)
        self.token = self._last = next(self._tokens)
        self._edge_mark = ""
        self._depth = 0
        self._doubts: dict[str, str] = {}  # the first about each mark or word

    def error(self, cause: str) -> InputError:
        return syntax_error(self._text, self.token.start, cause)

    def _expected(self, what: str) -> InputError:
        if self.token.kind == "end":
            return self.error(f"expected {what}, and the file ends, so it may be cut short")
        return self.error(f"expected {what}, not {excerpt(self.token.text)}")

    def _advance(self) -> Token:
        self._last, self.token = self.token, next(self._tokens)
        return self._last

    def _take(self, *kinds: str) -> Token | None:
        return self._advance() if self.token.kind in kinds else None

    def _take_keyword(self, keyword: str) -> Token | None:
        return self._advance() if self.token.keyword == keyword else None

    def _skip_semicolons(self) -> None:
        while self.token.kind == ";":
            self._advance()

    def _name(self, what: str) -> Token:
        """A word, or strings that are joined by +."""
        if self.token.kind not in NAMES:
            raise self._expected(what)
        first = self._advance()
        if first.kind == "word" or self.token.kind != "+":
            return first
        parts = [first.text]
        while self._take("+"):
            if not self._take("quoted", "html"):
                raise self._expected("a quoted string after '+'")
            parts.append(self._last.text)
        return first._replace(kind="quoted", text="".join(parts), end=self._last.end)

    def document(self) -> Document:
        strict = bool(self._take_keyword("strict"))
        directed = bool(self._take_keyword("digraph"))
        if not (directed or self._take_keyword("graph")):
            raise self._expected("'graph' or 'digraph'")
        self._edge_mark = "->" if directed else "--"
        root = self._subgraph()
        self._skip_semicolons()
        return Document(strict, directed, root, list(self._doubts.values()))

    def _subgraph(self) -> Subgraph:
        subgraph = Subgraph(self._name("a name").text if self.token.kind in NAMES else None, [])
        if not (brace := self._take("{")):
            raise self._expected("'{'")
        self._depth += 1
        enforce("depth", self._depth, f"line {brace.line}: the DOT is nested too deeply")
        self._skip_semicolons()
        while not self._take("}"):
            if self.token.kind == "end":
                raise self._expected(f"'}}' for the '{{' of line {brace.line}")
            subgraph.statements.append(self._statement())
            self._skip_semicolons()
        self._depth -= 1
        return subgraph

    def _statement(self) -> Defaults | Chain:
        if self.token.kind == "{" or self.token.keyword == "subgraph":
            line = self.token.line
            return self._chain(self._end(), line)
        first = self._name("a node, an edge or a subgraph")
        if self._take("="):
            return Defaults("graph", {first.text: self._value()})
        if first.keyword in ("graph", "node", "edge") and self.token.kind in ("[", ";", "}"):
            return Defaults(first.keyword, self._attributes())
        if first.keyword in ("graph", "node", "edge", "digraph", "strict") and self.token.kind in (*NAMES, "{"):
            raise syntax_error(self._text, first.start, f"the keyword {excerpt(first.text)} is out of place")
        return self._chain(self._nodes(first), first.line)

    def _chain(self, first: list[str] | Subgraph, line: int) -> Chain:
        ends = [first]
        while mark := self._take(*_EDGE_MARKS):
            if mark.kind != self._edge_mark:
                cause = f"{mark.kind!r} is read as {self._edge_mark!r}, the only edge that this kind of graph has"
                self._doubts.setdefault(mark.kind, f"line {mark.line}: {cause}")
            ends.append(self._end())
        return Chain(ends, self._attributes(), line)

    def _end(self) -> list[str] | Subgraph:
        if self.token.kind == "{" or self._take_keyword("subgraph"):
            return self._subgraph()
        return self._nodes(self._name("a node or a subgraph"))

    def _nodes(self, first: Token) -> list[str]:
        nodes = [first.text]
        self._skip_port()
        while self._take(","):
            nodes.append(self._name("a node after ','").text)
            self._skip_port()
        return nodes

    def _skip_port(self) -> None:
        """A port and a compass point say only where an edge is drawn."""
        if self._take(":"):
            self._name("a port after ':'")
            if self._take(":"):
                self._name("a compass point after ':'")

    def _value(self) -> Value:
        token = self._name("a value after '='")
        return Value(token.text, token.line, token.kind == "html")

    def _attributes(self) -> Attributes:
        attributes: Attributes = {}
        while self._take("["):
            entries: list[_Entry] = []
            while not self._take("]"):
                separator = self._last.text if self._last.kind in (",", ";") else " "
                name = self._name("an attribute or ']'")
                if self._take("="):
                    entries.append(_Entry(name.text, self._value(), []))
                elif entries and _continues_number(entries[-1].value, separator, name):
                    entries[-1].rest.extend((separator, name.text))
                else:
                    doubt = f"line {name.line}: the attribute {excerpt(name.text)} has no value, and is ignored"
                    self._doubts.setdefault(name.text, f"{doubt}; a value of several words needs quotes")
                self._take(",", ";")
            for key, value, rest in entries:
                attributes[key] = value._replace(text=value.text + "".join(rest)) if rest else value
        return attributes


def _continues_number(value: Value, separator: str, word: Token) -> bool:
    """As in 1,000 or 10 Gbps. The value is then all of it, whether or not that makes a number."""
    return bool(_NUMBER_START.match(value.text) and (separator == " " or _NUMBER_START.match(word.text)))
