"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const matrix = document.getElementById("matrix");
const destination = document.getElementById("destination");

function showSplits(chosen) {
  const section = document.getElementById("splits");
  if (!section) return;
  section.hidden = !chosen;
  if (!chosen) return;
  section.querySelector("h2").textContent = `Splits towards ${chosen.name}`;
  const body = section.querySelector("tbody");
  body.replaceChildren();
  for (const [node, next, share] of chosen.rows) {
    const row = body.insertRow();
    for (const text of [node, next, `${(100 * share).toFixed(2)}%`]) row.insertCell().textContent = text;
  }
}

function draw() {
  const chosen = data.splits[destination.selectedIndex - 1];
  const shares = new Map(chosen?.rows.map(([, , share, stroke]) => [stroke, share]));
  document.querySelectorAll(".link").forEach((link, stroke) => {
    const [colour, width] = data.views[matrix.selectedIndex][stroke];
    link.setAttribute("color", chosen && !shares.has(stroke) ? data.idle : colour);
    link.setAttribute("stroke-width", chosen ? 0.6 + 3.6 * (shares.get(stroke) ?? 0) : width);
  });
  document.querySelectorAll("circle").forEach((circle, node) => circle.classList.toggle("target", chosen?.node === node));
  for (const table of document.querySelectorAll("[data-view]")) {
    table.hidden = Number(table.dataset.view) !== matrix.selectedIndex;
  }
  showSplits(chosen);
}

if (matrix) {
  matrix.selectedIndex = data.first;
  matrix.onchange = destination.onchange = draw;
  draw();
}
