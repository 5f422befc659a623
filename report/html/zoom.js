// Zoom and pan. Places move while text keeps a legible size, and a label that would cover another waits for more room.
// A plain wheel and an upright swipe are left to the page, so the picture never traps scrolling.
"use strict";
(() => {
  const map = document.getElementById("map");
  const natural = map.getAttribute("viewBox").split(" ").map(Number);
  const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
  const LARGEST = 1.25; // of the natural size, for what is not zoomed
  const hasNamesInside = map.querySelector("circle").r.baseVal.value > 10;
  const hasLobes = Boolean(map.querySelector(".lobe"));
  let whole; // the centre and scale at which everything shows
  let now;

  function apply() {
    const { width, height } = map.getBoundingClientRect();
    const [across, down] = [width / now.scale, height / now.scale];
    const textSize = clamp(now.scale, 0.88, LARGEST);
    map.setAttribute("viewBox", [now.x - across / 2, now.y - down / 2, across, down].join(" "));
    map.style.setProperty("--text", textSize / now.scale);
    map.style.setProperty("--mark", (hasNamesInside ? textSize : clamp(1.7 * now.scale, 0.42, Math.max(0.8, textSize))) / now.scale);
    map.classList.toggle("zoomed", now.scale > whole.scale * 1.01);
    map.classList.toggle("tight", now.scale < (hasLobes ? 0.5 : 0.68));
  }

  function thinLabels() {
    const labels = [...map.querySelectorAll("#all > text")];
    for (const label of labels) label.classList.remove("crowded");
    const taken = [];
    const gap = labels.length > 30 && now.scale < 0.5 && !hasLobes ? 16 : -2; // names must not bury a shrunken map
    const frame = map.getBoundingClientRect();
    const apart = (a, b) => Math.max(b.left - a.right, a.left - b.right, b.top - a.bottom, a.top - b.bottom) > gap;
    const isCut = (box) => now === whole && (box.left < frame.left || box.right > frame.right);
    labels.map((label) => label.getBoundingClientRect()).forEach((box, number) => {
      if (!isCut(box) && taken.every((other) => apart(box, other))) taken.push(box);
      else labels[number].classList.add("crowded");
    });
  }

  function fit() {
    const { width } = map.getBoundingClientRect();
    const tallest = Math.max(300, Math.min(760, 0.8 * window.innerHeight));
    let box = { x: natural[0], y: natural[1], width: natural[2], height: natural[3] };
    for (let round = 0; round < 4; round++) { // text that keeps its size sticks out further as the rest shrinks
      const scale = Math.min(LARGEST, (width - 8) / box.width, tallest / box.height);
      map.style.height = `${Math.max(box.height * scale + 12, scale < 0.7 ? 300 : 0)}px`;
      now = whole = { x: box.x + box.width / 2, y: box.y + box.height / 2, scale };
      apply();
      if (scale >= 0.88 || scale < 0.3) break; // a crowded map needs its width more than its outer names
      box = document.getElementById("all").getBBox();
    }
    thinLabels();
  }

  // Zooms about a point of the window, and moves by so many pixels.
  function change(factor, [atX, atY], [byX, byY] = [0, 0]) {
    const frame = map.getBoundingClientRect();
    const scale = clamp(now.scale * factor, whole.scale, 6);
    const follow = (centre, home, offset, by, size) => {
      const room = (size / 2) * (1 / whole.scale - 1 / scale);
      return clamp(centre + offset / now.scale - (offset + by) / scale, home - room, home + room);
    };
    const hasGrown = scale !== now.scale;
    now = {
      x: follow(now.x, whole.x, atX - frame.left - frame.width / 2, byX, frame.width),
      y: follow(now.y, whole.y, atY - frame.top - frame.height / 2, byY, frame.height),
      scale,
    };
    apply();
    if (hasGrown) thinLabels();
  }

  function middle() {
    const frame = map.getBoundingClientRect();
    return [frame.left + frame.width / 2, frame.top + frame.height / 2];
  }

  document.getElementById("zoom-in").onclick = () => change(1.6, middle());
  document.getElementById("zoom-out").onclick = () => change(1 / 1.6, middle());
  document.getElementById("zoom-whole").onclick = fit;
  map.ondblclick = (event) => change(1.6, [event.clientX, event.clientY]);
  map.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    change(Math.exp(-clamp(event.deltaY, -40, 40) / 120), [event.clientX, event.clientY]);
  }, { passive: false });

  let held = []; // where the mouse or the fingers last were
  function drag(pointers) {
    const points = [...pointers].slice(0, 2).map((pointer) => [pointer.clientX, pointer.clientY]);
    if (points.length && points.length === held.length) {
      const centre = (ends) => [0, 1].map((axis) => (ends[0][axis] + ends.at(-1)[axis]) / 2);
      const span = (ends) => Math.hypot(ends[0][0] - ends.at(-1)[0], ends[0][1] - ends.at(-1)[1]) || 1;
      const [from, to] = [centre(held), centre(points)];
      change(span(points) / span(held), from, [to[0] - from[0], to[1] - from[1]]);
    }
    held = points;
  }
  map.onmousedown = (event) => { held = []; drag(event.button ? [] : [event]); };
  window.addEventListener("mousemove", (event) => held.length && drag(event.buttons & 1 ? [event] : []));
  for (const type of ["touchstart", "touchmove", "touchend", "touchcancel"]) {
    map.addEventListener(type, (event) => {
      if (event.touches.length > 1 && event.cancelable) event.preventDefault();
      drag(event.cancelable ? event.touches : []); // it is not, once the page has begun to scroll
    }, { passive: false });
  }

  let fitted = window.innerWidth; // a phone's height changes as it scrolls, which must not undo the zoom
  window.addEventListener("resize", () => {
    if (window.innerWidth !== fitted) fit();
    fitted = window.innerWidth;
  });
  fit();
  if (hasLobes && whole.scale < 0.5) { // where all would be tiny, start at the first lobe and at a size that can be read
    map.style.height = `${0.8 * natural[3]}px`;
    change(0.78 / whole.scale, [map.getBoundingClientRect().left, middle()[1]]);
  }
})();
