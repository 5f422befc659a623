"""The guide's figures, held loosely against what its commands print: the optimizer may change a little."""

import csv
import re
import subprocess
from collections import Counter
from pathlib import Path

import pytest

GUIDE = (Path(__file__).parents[2] / "docs" / "guide-engineer.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.DOTALL | re.MULTILINE)


def follow(cli, script):
    """What each of the script's commands prints, by the command's name."""
    results = [(words[1], cli(*words[1:])) for words in map(str.split, script.splitlines()) if words[0] == "multitm"]
    assert {result.code for _, result in results} == {0}
    return {name: result.out for name, result in results}


def figures(text, routing):
    """Mean, 95th percentile, peak, cost, and the two ratios."""
    rows = re.findall(rf"^{routing} .*", text, re.MULTILINE)
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", " ".join(rows))]


def compare(printed, quoted):
    ours, ecmp = figures(printed, "routing.json"), figures(printed, "ECMP")
    assert len(ours) == 6 and ours == pytest.approx(figures(quoted, "routing.json"), rel=0.1)
    assert ecmp == pytest.approx(figures(quoted, "ECMP"), rel=0.002)
    return ours, ecmp


def test_the_made_up_days(cli, tmp_path):
    data, *steps = blocks("sh")
    subprocess.run(["sh", "-ec", data], check=True)
    printed = follow(cli, "".join(steps))
    ours, ecmp = compare(printed["evaluate"], blocks("text")[0])
    monday = [float(number) for number in re.findall(r"worst utilization ([\d.]+)%", printed["optimize"])]
    quoted = re.search(r"worst utilization is ([\d.]+)%, where ECMP has ([\d.]+)%", GUIDE).groups()
    assert monday == pytest.approx([*map(float, quoted)], rel=0.05)
    assert monday[0] < ours[2] < ecmp[2]

    table, totals = (tmp_path / "routers.csv").read_text("utf-8").splitlines(), Counter()
    for row in csv.DictReader(table):
        totals[row["router"], row["destination"]] += int(row["weight"])
    assert table[0] == blocks("csv")[0].splitlines()[0] and len(totals) == 30 and 1 < max(totals.values()) <= 16


def test_the_measured_days(cli, tmp_path, shared):
    (tmp_path / "abilene.xml").symlink_to(shared / "data" / "sndlib" / "abilene.xml")
    (tmp_path / "matrices").symlink_to(shared / "data" / "sndlib" / "abilene-20040301-week.npz")
    ours, ecmp = compare(follow(cli, blocks("bash")[0])["evaluate"], blocks("text")[1])
    assert ours[0] < ecmp[0] and ours[3] > ecmp[3]
