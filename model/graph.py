"""Graph walks, kept here because the verifier may not import networkx.

A graph maps each node to the heads of its links. A head need not be a key: the destination seldom is.
"""

from collections.abc import Callable, Iterable, Mapping


def reachable(
    starts: Iterable[str], neighbours: Callable[[str], Iterable[str]], until: Iterable[str] | None = None
) -> dict[str, str | None]:
    """The nodes that a breadth-first walk reaches, each with its parent. It may stop once it has all of `until`."""
    parents: dict[str, str | None] = dict.fromkeys(starts)
    wanted = set(until or ())
    queue = list(parents)
    for node in queue:
        wanted.discard(node)
        if until and not wanted:
            break
        for neighbour in neighbours(node):
            if neighbour not in parents:
                parents[neighbour] = node
                queue.append(neighbour)
    return parents


def reverse(graph: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
    """The tails of the links into each node."""
    tails: dict[str, list[str]] = {node: [] for node in graph}
    for tail, heads in graph.items():
        for head in heads:
            tails.setdefault(head, []).append(tail)
    return tails


def topological_order(graph: Mapping[str, Iterable[str]]) -> list[str]:
    """The graph's keys with every link pointing forward. Nodes on or behind a cycle are left out (Kahn)."""
    in_degree = dict.fromkeys(graph, 0)
    for heads in graph.values():
        for head in heads:
            if head in in_degree:
                in_degree[head] += 1
    order = [node for node, count in in_degree.items() if not count]
    for node in order:
        for head in graph[node]:
            if head in in_degree:
                in_degree[head] -= 1
                if not in_degree[head]:
                    order.append(head)
    return order


def find_cycle(graph: Mapping[str, Iterable[str]]) -> list[str]:
    """The nodes of some cycle, in order, or an empty list."""
    ordered = set(topological_order(graph))
    # Each node that the order leaves out has a link from another such node. So a walk backward must repeat itself.
    tails = {head: tail for tail in graph if tail not in ordered for head in graph[tail] if head in graph}
    if not tails:
        return []
    node = next(iter(tails))
    visited_at: dict[str, int] = {}
    while node not in visited_at:
        visited_at[node] = len(visited_at)
        node = tails[node]
    backward = list(visited_at)[visited_at[node] :]
    return backward[::-1]


def graph_of(links: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """The heads of these links, by tail."""
    graph: dict[str, list[str]] = {}
    for tail, head in links:
        graph.setdefault(tail, []).append(head)
    return graph


def between(sources: Iterable[str], destination: str, heads: Callable[[str], list[str]]) -> dict[str, list[str]]:
    """The links on some walk from a source to the destination, as the heads of each node other than it."""
    graph: dict[str, list[str]] = {}  # all that the sources reach
    queue = list(sources)
    for node in queue:
        if node not in graph and node != destination:
            graph[node] = heads(node)
            queue += graph[node]
    tails = reverse(graph)
    live = reachable([destination], lambda node: tails.get(node, ()))  # of those, what reaches the destination
    return {node: [head for head in row if head in live] for node, row in graph.items() if node in live}
