"""Where a network's nodes stand: at their coordinates if most have some, and else so that distances follow hops."""

import math
from collections.abc import Mapping, Sequence

import networkx
import numpy as np

from multitm.model.instance import Link
from multitm.report.drawing.scene import Point

_WIDEST, _TALLEST, _CROWD = 960, 600, 40  # more nodes than that get more room
_ROOMY_LINK, _ROOMY_CLEARANCE = 230, 45  # what the numbers on a small network need


def real_positions(positions: Mapping[str, Point]) -> dict[str, Point]:
    """Without (0, 0) where it stands for "unknown": several nodes are there, or one, far from all the others."""
    others = {node: point for node, point in positions.items() if any(point)}
    if len(positions) - len(others) == 1:
        spots = np.array(list(others.values()), dtype=float)
        with np.errstate(all="ignore"):
            if len(others) < 4 or np.hypot(*spots.T).min() < 0.75 * np.hypot(*np.ptp(spots, axis=0)):
                return dict(positions)
    return others


def place(
    nodes: Sequence[str], links: Sequence[Link], known: Mapping[str, Point], lowest: str | None, is_small: bool
) -> dict[str, Point]:
    """`known` has the coordinates to follow, if any. Without them, the node `lowest` goes to the bottom."""
    if len(nodes) < 2:
        return dict.fromkeys(nodes, (0, 0))
    graph = networkx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(links)
    spots = _by_coordinates(graph, known) if known else _by_hops(graph, lowest)
    spots -= spots.min(axis=0)
    spots /= (spots.max(axis=0) / (_WIDEST, _TALLEST)).max() or 1
    spots *= max(1, len(nodes) / _CROWD) ** 0.4
    ends = np.array([[nodes.index(node) for node in link] for link in links], dtype=int).reshape(-1, 2)
    if is_small:
        lengths = np.linalg.norm(spots[ends[:, 0]] - spots[ends[:, 1]], axis=1) if links else [_WIDEST]
        spots *= min(1, 1.2 * _ROOMY_LINK / max(1, float(min(lengths))))
    spots += np.random.default_rng(0).uniform(-0.01, 0.01, spots.shape)  # so that equal places can part
    apart = _ROOMY_LINK if is_small else max(44, min(75, 330 / math.sqrt(len(nodes))))
    for _ in range(80):
        spots += _pushes(spots[:, None] - spots, apart)
        spots += _push_off_links(spots, ends, _ROOMY_CLEARANCE if is_small else 11)
    return {node: (round(float(x), 1), round(float(y), 1)) for node, (x, y) in zip(nodes, spots, strict=True)}


def _by_coordinates(graph: networkx.Graph, known: Mapping[str, Point]) -> np.ndarray:
    """A node without any stands at the mean of its neighbours."""
    given = np.array(list(known.values()), dtype=float)
    stretch = np.array([1.0, -1.0]) / (np.abs(given).max() or 1)
    if np.all(np.abs(given) <= (180, 90)) and np.any(given % 1):  # degrees: meridians close in away from the equator
        stretch[0] *= max(0.3, math.cos(math.radians(given[:, 1].mean())))
    spots = dict(zip(known, given * stretch, strict=True))
    missing = [node for node in graph if node not in known]
    spots |= dict.fromkeys(missing, (given * stretch).mean(axis=0))
    for node in missing * 30:
        spots[node] = np.mean([spots[other] for other in graph[node] or [node]], axis=0)
    return _outliers_drawn_in(np.array([spots[node] for node in graph]))


def _outliers_drawn_in(spots: np.ndarray) -> np.ndarray:
    """One node across an ocean would leave little room for the rest."""
    offsets = spots - np.median(spots, axis=0)
    distances = np.linalg.norm(offsets, axis=1, keepdims=True)
    near = 1.6 * np.quantile(distances, 0.85)
    return np.asarray(offsets * np.minimum(1, (near + 0.05 * distances) / np.maximum(distances, 1e-300)))


def _by_hops(graph: networkx.Graph, lowest: str | None) -> np.ndarray:
    hops = dict(networkx.all_pairs_shortest_path_length(graph))
    far = 1 + max(max(row.values()) for row in hops.values())
    layout = networkx.kamada_kawai_layout(graph, {a: {b: hops[a].get(b, far) for b in graph} for a in graph})
    spots = np.array([layout[node] for node in graph])
    spots -= spots.mean(axis=0)
    _, spreads, (across, down) = np.linalg.svd(spots, full_matrices=False)  # the long way across
    towards = spots[list(graph).index(lowest)] if lowest in graph else np.zeros(2)
    if spreads[0] < 1.5 * spreads[1] and np.linalg.norm(towards) > 0.3:
        down = towards / np.linalg.norm(towards)
        across = np.array([down[1], -down[0]])
    spots = np.column_stack([spots @ across, spots @ down])
    return np.asarray(spots * (-1 if spots[0, 0] > 0 else 1, 1))  # the first node on the left


def _push_off_links(spots: np.ndarray, ends: np.ndarray, distance: float) -> np.ndarray:
    """A node on another's link would seem to be joined to it."""
    tails, ways = spots[ends[:, 0]], spots[ends[:, 1]] - spots[ends[:, 0]]
    offsets = spots[:, None] - tails
    parts = (offsets * ways).sum(axis=2) / np.maximum((ways**2).sum(axis=1), 1e-9)
    is_alongside = (parts > 0.01) & (parts < 0.99)
    return _pushes((offsets - parts[..., None] * ways) * is_alongside[..., None], distance)


def _pushes(offsets: np.ndarray, distance: float) -> np.ndarray:
    """How each node moves away from the things that are nearer than the distance, given its offsets from all."""
    lengths = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-9)
    return np.asarray(0.25 * (offsets / lengths * np.maximum(0, distance - lengths)).sum(axis=1))
