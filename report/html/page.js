// The two selectors. Names are only ever set as text.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const map = document.getElementById("map");
const matrix = document.getElementById("matrix");
const destination = document.getElementById("destination");

// Fills the table of splits, and returns the links that they use.
function showSplits(target, rows) {
  const section = document.getElementById("splits");
  section.querySelector("h2").textContent = `Splits towards ${data.names[target]}`;
  document.getElementById("towards").textContent = `Faded links carry nothing towards ${data.names[target]}, the ringed node. `;
  const body = section.querySelector("tbody");
  body.replaceChildren();
  const used = new Set();
  for (const [node, ...hops] of [...rows].sort((a, b) => (b.length > 2) - (a.length > 2))) {
    const shares = hops.map((hop) => (Array.isArray(hop) ? hop : [hop, "100%"]));
    const row = body.insertRow();
    row.insertCell().textContent = data.names[node];
    row.insertCell().textContent = shares.map(([head, share]) => `${data.names[head]}\u00a0${share}`).join(", ");
    for (const [head] of shares) used.add(`${node},${head}`);
  }
  return used;
}

function draw() {
  const shown = matrix?.selectedIndex ?? 0;
  const view = data.views[shown];
  const [target, rows] = data.splits[(destination?.selectedIndex ?? 0) - 1] ?? [];
  const used = rows && showSplits(target, rows);
  for (const part of document.querySelectorAll("#splits, #towards")) part.hidden = !rows;
  map.querySelectorAll(".link").forEach((link, number) => {
    const [colour, width, arrowhead] = data.inks[view.inks[number]];
    link.style.color = colour;
    link.style.setProperty("--width", width);
    link.querySelector("polygon").setAttribute("points", arrowhead);
    link.classList.toggle("faded", Boolean(used) && !used.has(String(data.links[number])));
  });
  map.querySelectorAll("circle").forEach((circle, node) => {
    circle.classList.toggle("target", node === target);
    circle.classList.toggle("sender", view.senders.includes(node));
  });
  for (const part of document.querySelectorAll("[data-view]")) {
    part.toggleAttribute("hidden", Number(part.dataset.view) !== shown);
  }
}

for (const selector of [matrix, destination]) if (selector) selector.onchange = draw;
