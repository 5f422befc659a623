"""A network's map: real coordinates where known, and of a large network only the part that matters most."""

import heapq
import math
from itertools import islice

import networkx
import numpy as np

from multitm.model.graph import reachable, reverse
from multitm.model.instance import Instance, Link
from multitm.report.findings import Findings
from multitm.report.scene import WIDTH, Point, Scene, short

_MOST_NODES, _PART_NODES, _MOST_LINKS = 120, 50, 420
_MARGIN, _TALLEST = 50, 620


def network_scene(instance: Instance, findings: Findings) -> Scene:
    relevance = findings.relevance() or instance.links
    ranked = heapq.nlargest(_MOST_LINKS, relevance, key=relevance.__getitem__)
    nodes = list(instance.nodes)
    if len(nodes) > _MOST_NODES:
        seeds = [node for ends in [*ranked[:3], *islice(findings.demands, 1)] for node in ends] or nodes[:1]
        tails = reverse(instance.successors)
        nodes = list(islice(reachable(seeds, lambda node: instance.successors[node] + tails[node]), _PART_NODES))
    shown = set(nodes)
    links = [link for link in instance.links if shown.issuperset(link)]
    links = sorted(links, key=lambda link: relevance.get(link, 0))[-_MOST_LINKS:]  # the most relevant on top
    points, height, placed = _layout(instance, nodes, links)
    caption = "Nodes are at their coordinates, moved apart where they crowd." if placed else "The layout is automatic."
    if len(links) < len(instance.links) or len(nodes) < len(instance.nodes):
        caption = (
            f"Showing {len(nodes)} of {len(instance.nodes):,} nodes and {len(links)} of {len(instance.links):,} links, "
            f"around those that matter most. {caption}"
        )
    first = [node for link in ranked for node in link if node in shown]
    return Scene(points, {link: link for link in links}, _labels([*first, *nodes], points), height, caption)


def _layout(instance: Instance, nodes: list[str], links: list[Link]) -> tuple[dict[str, Point], float, bool]:
    if not nodes:
        return {}, 100, False
    graph = networkx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(links)
    known = {node: instance.positions[node] for node in nodes if node in instance.positions}
    placed = 2 * len(set(known.values())) > len(nodes)
    if placed:
        for node, parent in reachable(known, graph.neighbors).items():
            known.setdefault(node, known[parent or node])
        spots = np.array([known.get(node, min(known.values())) for node in nodes])
        if np.all(np.abs(spots) <= (180, 90)):  # degrees, in which east and west are closer away from the equator
            spots[:, 0] *= max(0.3, math.cos(math.radians(spots[:, 1].mean())))
    else:
        hops = dict(networkx.all_pairs_shortest_path_length(graph))
        far = 1 + max(max(row.values()) for row in hops.values())
        layout = networkx.kamada_kawai_layout(graph, {a: {b: hops[a].get(b, far) for b in nodes} for a in nodes})
        spots = np.array([layout[node] for node in nodes]) * (1.3, 1)
    spots = _fitted(spots * (1, -1), min(_TALLEST, 160 + 40 * len(nodes)))
    spots += np.random.default_rng(0).uniform(-0.5, 0.5, spots.shape)
    apart = min(60, 290 / math.sqrt(len(nodes)))
    for _ in range(60):
        offsets = spots[:, None] - spots
        distances = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-9)
        spots += 0.25 * (offsets / distances * np.maximum(0, apart - distances)).sum(axis=1)
    spots = _fitted(spots, float(np.ptp(spots[:, 1])) + 2 * _MARGIN)
    return (
        {node: (float(x), float(y)) for node, (x, y) in zip(nodes, spots, strict=True)},
        spots[:, 1].max() + _MARGIN,
        placed,
    )


def _fitted(spots: np.ndarray, height: float) -> np.ndarray:
    spots = spots - spots.min(axis=0)
    shrink = (spots.max(axis=0) / (WIDTH - 2 * _MARGIN, max(1.0, height - 2 * _MARGIN))).max()
    spots = spots / (shrink or 1)
    return np.asarray(spots + np.array([(WIDTH - spots[:, 0].max()) / 2, _MARGIN]))


def _labels(by_importance: list[str], points: dict[str, Point]) -> dict[str, str]:
    """As many as do not overlap."""
    labels: dict[str, str] = {}
    for node in dict.fromkeys(by_importance):
        (x, y), text = points[node], short(node)
        if not any(
            abs(y - points[other][1]) < 14 and abs(x - points[other][0]) < 3.6 * (len(text) + len(taken))
            for other, taken in labels.items()
        ):
            labels[node] = text
    return labels
