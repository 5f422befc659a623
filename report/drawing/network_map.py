"""A network's map, and of a large network only the part that matters most."""

import heapq
import math
from collections.abc import Mapping
from itertools import islice

from multitm.model.graph import reachable, reverse
from multitm.model.instance import Instance, Link
from multitm.report.drawing.lettering import Lettering
from multitm.report.drawing.placing import place, real_positions
from multitm.report.drawing.scene import Label, Scene, Stroke, straight, text_width
from multitm.report.findings import Findings
from multitm.report.wording import short

_SMALL_NODES, _SMALL_LINKS = 10, 30
_MOST_NODES, _PART_NODES, _MOST_LINKS = 120, 50, 420
_NAMED_RADIUS = 17  # of a node with its name inside


def network_scene(instance: Instance, findings: Findings) -> Scene:
    relevance = findings.relevance or instance.links
    ranked = heapq.nlargest(_MOST_LINKS, relevance, key=relevance.__getitem__)
    marked = [fork.node for fork in findings.forks] + [node for loop in findings.loops for node in loop.nodes]
    nodes = list(instance.nodes)
    if len(nodes) > _MOST_NODES:
        seeds = [node for ends in [*ranked[:3], *islice(findings.demands, 1)] for node in ends] + marked[:6]
        tails = reverse(instance.successors)
        near = reachable(seeds or nodes[:1], lambda node: instance.successors[node] + tails[node])
        nodes = list(islice(near, _PART_NODES))
    shown = set(nodes)
    links = [link for link in instance.links if shown.issuperset(link)]
    links = sorted(links, key=lambda link: relevance.get(link, 0))[-_MOST_LINKS:]  # the most relevant on top
    is_small = len(instance.nodes) <= _SMALL_NODES and len(links) <= _SMALL_LINKS

    known = {node: point for node, point in real_positions(instance.positions).items() if node in shown}
    if 2 * len(set(known.values())) <= len(nodes):
        known = {}
    only_destination = next(iter(instance.traffic)) if len(instance.traffic) == 1 else None
    points = place(nodes, sorted(links), known, only_destination, is_small)
    scene = Scene(points, {}, [], _caption(instance, len(nodes), len(links), len(known)), is_small=is_small)

    names_fit = is_small and all(text_width(short(node), "name") < 1.8 * _NAMED_RADIUS for node in nodes)
    scene.radius = _NAMED_RADIUS if names_fit else 8 if is_small else 5
    scene.forks = list(dict.fromkeys(fork.node for fork in findings.forks if fork.node in shown))
    scene.strokes = {link: _stroke(link, scene, instance.links) for link in links}
    if names_fit:
        scene.labels = [Label(short(node), "name", point) for node, point in points.items()]
    else:
        lettering = Lettering(scene)
        for node in dict.fromkeys([*marked, *(node for link in ranked for node in link), *nodes]):
            if node in shown:
                scene.labels += lettering.beside(node, [short(node)], "name" if is_small else "node")
    return scene


def _stroke(link: Link, scene: Scene, links: Mapping[Link, object]) -> Stroke:
    start, end = (scene.points[node] for node in link)
    side = (6 if scene.is_small else 3) if link[::-1] in links else 0
    arrow_at = 1 - (scene.radius + 30) / max(math.dist(start, end), 100) if scene.is_small else 0.64
    return straight([link], start, end, arrow_at, side)


def _caption(instance: Instance, nodes: int, links: int, located: int) -> str:
    sentences = []
    if links < len(instance.links) or nodes < len(instance.nodes):
        sentences.append(
            f"Showing {nodes} of {len(instance.nodes):,} nodes and {links} of {len(instance.links):,} links, "
            "around those that matter most."
        )
    if located:
        sentences.append("Nodes follow their coordinates, though not to scale.")
    if 0 < located < nodes:
        others = f"The {nodes - located} without any stand among their neighbours."
        sentences.append("One without any stands among its neighbours." if nodes - located == 1 else others)
    return " ".join(sentences)
