"""Making a report's page, and asking a browser about it."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from multitm.report import write_report


def page(folder, instance, certificate, **options):
    write_report(instance, certificate, folder / "page.html", **options)
    return (folder / "page.html").read_text("utf-8")


def words(text):
    """What a reader can come to see."""
    text = re.sub(r"<(script|style)\b.*?</\1>", "", text, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text)).split())


def in_browser(folder, text, probe, width=1100):
    """What the script `probe` returns, run in the page. A frame sets the width: no window is as narrow as a phone."""
    if not (browser := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    script = (
        f"<script>parent.document.getElementById('found').textContent = JSON.stringify((() => {{{probe}}})())</script>"
    )
    framed = html.escape(text.replace("</body>", script + "</body>"))
    outer = (
        f'<meta charset="utf-8"><pre id="found"></pre><iframe width="{width}" height="800" srcdoc="{framed}"></iframe>'
    )
    (folder / "probe.html").write_text(outer, "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={folder / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    dump = subprocess.run(
        [browser, *flags, "--dump-dom", (folder / "probe.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    return json.loads(html.unescape(re.search(r'<pre id="found">(.*?)</pre>', dump.stdout, re.DOTALL)[1]))
