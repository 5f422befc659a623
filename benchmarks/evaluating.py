"""`evaluate` on the measured week of Abilene, beside the verifier's own exact `link_loads`."""

import tempfile
from pathlib import Path

from common import SHARED, command, require_shared, row, table, timed

from multitm.formats import import_network, read_instance, write_certificate, write_instance
from multitm.model import link_loads
from multitm.solvers import ecmp_routing, optimize
from multitm.studies.evaluating import evaluate


def exact_peaks(instance, routings):
    return [
        max(load / instance.links[link] for loads in link_loads(instance, routing) for link, load in loads.items())
        for routing in routings
    ]


require_shared()
sndlib = SHARED / "data" / "sndlib"
sources = sndlib / "abilene.xml", [sndlib / "abilene-20040301-week.npz"]
monday = import_network(*sources, pick=slice(0, 288, 12)).instance
header = "whole command, s (target: 5)", "with page, CSV and --optimum, s", "MB", "evaluate(), s", "link_loads, s"
table("One routing and ECMP on 2,016 matrices", "routing", *header, "peaks differ by")
with tempfile.TemporaryDirectory() as folder:
    week, saved = Path(folder, "week.json"), Path(folder, "routing.json")
    write_instance(import_network(*sources).instance, week)
    for kind in ("loop-free", "flow"):
        certificate = optimize(monday, kind, cost="mlu").certificate
        write_certificate(certificate, saved)
        seconds, megabytes = command("evaluate", week, saved)
        outputs = "-o", Path(folder, "page.html"), "--csv", Path(folder, "table.csv")
        with_all, _ = command("evaluate", week, saved, "--optimum", *outputs)
        found, ours = timed(evaluate, read_instance(week), {kind: certificate})
        peaks, theirs = timed(exact_peaks, read_instance(week), [certificate.routing, ecmp_routing(monday)])
        error = max(abs(each.peak / peak - 1) for each, peak in zip(found.performances, peaks, strict=True))
        row(kind, seconds, with_all, megabytes, ours, theirs, error)
