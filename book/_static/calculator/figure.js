// The prior as a figure: its density, its middle 95%, and a tick for each formula.
"use strict";

function svgElement(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function priorFigure({ median, prior_log_sd: sd, prior_lower, prior_upper }, estimates) {
  const [left, right, top, base] = [26, 346, 22, 160];
  const largest = 1.3 * prior_upper;
  const density = (M) => (M > 0 ? Math.exp(-0.5 * (Math.log(M / median) / sd) ** 2) / M : 0);
  const peak = density(median * Math.exp(-(sd ** 2)));
  const x = (M) => left + ((right - left) * M) / largest;
  const y = (M) => base - ((base - top) * density(M)) / peak;
  const curve = (from, to) =>
    Array.from({ length: 201 }, (_, i) => from + ((to - from) * i) / 200)
      .map((M) => `${x(M)},${y(M)}`)
      .join(" ");
  const line = (kind, x1, y1, x2, y2) => svgElement("line", { class: kind, x1, y1, x2, y2 });
  const text = (words, attributes) => svgElement("text", attributes, words);

  const middle = `${x(prior_lower)},${base} ${curve(prior_lower, prior_upper)} ${x(prior_upper)},${base}`;
  const parts = [
    svgElement("polygon", { class: "middle", points: middle }),
    svgElement("polyline", { class: "density", points: curve(0, largest) }),
    line("median", x(median), base, x(median), y(median)),
    line("axis", left, base, right, base),
    line("axis", left, base, left, top),
    text("M (per year)", { x: (left + right) / 2, y: base + 36 }),
    text("Prior density", { transform: `translate(15 ${(top + base) / 2}) rotate(-90)` }),
  ];
  for (const { M } of estimates.filter((estimate) => estimate.M < largest)) {
    parts.push(line("estimate", x(M), base, x(M), base - 12));
  }
  const decade = 10 ** Math.floor(Math.log10(largest / 6));
  const step = [1, 2, 5, 10].map((n) => n * decade).find((size) => largest / size <= 6.5);
  for (let n = 0; n <= 6 && n * step <= largest; n++) {
    const M = Number((n * step).toPrecision(2));
    parts.push(line("axis", x(M), base, x(M), base + 4), text(M, { x: x(M), y: base + 18 }));
  }
  const label = `The lognormal prior for M, with its median at ${median.toPrecision(2)} per year`;
  return svgElement("svg", { viewBox: "0 10 360 192", role: "img", "aria-label": label }, ...parts);
}
