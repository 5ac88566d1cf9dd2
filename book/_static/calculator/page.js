// The calculator's form and results. What the reader types is only ever put in the page as text.
"use strict";

// The traits that are shown at first. The others are folded away.
const COMMON = ["tmax", "tmax_species", "K", "Linf", "tm", "family", "genus"];
const FIELDS = [...new Set([...COMMON, ...Object.keys(NATMORT.traits)])];
// The library's names, as a reader would say them.
const WORDS = {
  tmax: "the oldest age",
  tmax_species: "the species' record age",
  tm: "age at maturity",
  temp: "temperature",
  temp_K: "temperature",
  Linf: "L∞",
  Winf: "W∞",
  Wwet: "wet weight",
  Wdry: "dry weight",
  t0: "t₀",
  ...Object.fromEntries(Object.entries(NATMORT.members).map(([name, x]) => [name, x.label])),
};
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

const byId = (id) => document.getElementById(id);
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const inWords = (text) => capital(text.replace(/\w+/g, (x) => (Object.hasOwn(WORDS, x) ? WORDS[x] : x)));
const figures = (value) => (Number.isNaN(value) ? "none" : value.toPrecision(3));

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function field(name) {
  const trait = NATMORT.traits[name];
  const symbol = { Linf: " L∞", Winf: " W∞", b: " b", GSI: ", GSI" }[name] ?? "";
  const unit = trait && trait.unit !== "no unit" ? ` (${trait.unit})` : "";
  const label = inWords(trait?.meaning ?? NATMORT.taxa[name]) + symbol + unit;
  const input = element("input", { id: `trait-${name}`, name, autocomplete: "off" });
  // A phone's pad of digits has no minus sign.
  if (trait?.above > -1) input.inputMode = "decimal";
  input.setAttribute("aria-describedby", `fault-${name}`);
  const fault = element("span", { id: `fault-${name}`, className: "fault" });
  return element("div", {}, element("label", { htmlFor: input.id }, label), input, fault);
}

// A field's value, or what is wrong with it.
function parse(name, text) {
  if (name in NATMORT.taxa) return { value: capital(text.toLowerCase()) };
  // A phone's pad may offer only a comma. In 1,200 it could also be marking the thousands.
  if (/^[1-9]\d{0,2},\d{3}$/.test(text)) return { fault: "Leave out the comma, or use a point." };
  const plain = text.replace("−", "-").replace(",", ".");
  const value = Number(plain);
  if (!NUMBER.test(plain) || !Number.isFinite(value)) return { fault: `“${text}” is not a number.` };
  const { above, below, limits } = NATMORT.traits[name];
  const possible = value > above && value < (below ?? Infinity);
  return possible ? { value } : { fault: `This must be ${limits.replace(" (no unit)", "")}.` };
}

function estimatesTable(estimates) {
  const heads = ["Formula", "M (per year)"].map((x) => element("th", { scope: "col" }, x));
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...heads)));
  for (const basis of NATMORT.bases) {
    const members = estimates.filter((x) => x.for_fish && x.basis === basis);
    if (!members.length) continue;
    const body = element("tbody", {});
    body.append(element("tr", {}, element("th", { colSpan: 2, scope: "rowgroup" }, basis)));
    for (const { name, label, M, faults, notes } of members) {
      const words = element("td", {}, label, element("small", {}, inWords(notes.join("; "))));
      const row = element("tr", {}, words, element("td", {}, figures(M)));
      Object.assign(row.dataset, { estimator: name, m: M, usable: !faults.length });
      body.append(row);
    }
    table.append(body);
  }
  return table;
}

function showCombined(result, estimates) {
  const percent = (share) => `${Math.round(100 * share)}%`;
  byId("answer").replaceChildren(
    element("strong", {}, `M = ${figures(result.median)} per year`),
    `, with a 95% interval from ${figures(result.prior_lower)} to ${figures(result.prior_upper)}.`,
  );
  byId("answer").dataset.result = JSON.stringify(result);
  const weights = Object.entries(result.weights)
    .filter(([, weight]) => weight >= 0.005)
    .map(([name, weight]) => `${WORDS[name]} (${percent(weight)})`);
  byId("details").textContent =
    `Without fishing, ${percent(-Math.expm1(-result.median))} would die in a year. The prior is ` +
    `lognormal, with a log SD of ${result.prior_log_sd.toFixed(2)}. ` +
    `The weight is on ${weights.join("; ")}.`;
  const drawn = estimates.filter((x) => x.for_fish && !x.faults.length);
  byId("prior").replaceChildren(priorFigure(result, drawn));
  byId("ss3").textContent = stockSynthesisLine(result);
}

// Read the fields, mark the bad ones, and put them all in the page's address.
function readForm() {
  const traits = {};
  const address = new URLSearchParams();
  let bad = false;
  for (const name of FIELDS) {
    const text = byId(`trait-${name}`).value.trim();
    const { value, fault } = text ? parse(name, text) : {};
    byId(`fault-${name}`).textContent = fault ?? "";
    byId(`trait-${name}`).setAttribute("aria-invalid", Boolean(fault));
    if (text) address.set(name, text);
    if (value !== undefined) traits[name] = value;
    bad ||= Boolean(fault);
  }
  history.replaceState(null, "", location.pathname + (String(address) && `?${address}`));
  return bad ? null : traits;
}

function update(warnings = []) {
  const traits = readForm();
  const given = traits && Object.keys(traits).length > 0;
  const estimates = given ? eachEstimate(traits) : [];
  const result = given ? combine(traits) : { notes: [] };
  const found = result.median > 0 && Number.isFinite(result.upper);
  delete byId("answer").dataset.result;
  if (found) showCombined(result, estimates);
  else if (!traits) byId("answer").textContent = "No result until the marked field is corrected.";
  else byId("answer").textContent = given ? "No combined M." : "Type a trait to see M.";
  const notes = [...warnings, ...[...doubts(traits ?? {}), ...result.notes].map(inWords)];
  byId("notes").replaceChildren(...notes.map((note) => element("li", {}, note)));
  byId("combined").hidden = !found;
  byId("each").hidden = !estimates.length;
  byId("estimates").replaceChildren(estimatesTable(estimates));
  byId("copied").textContent = "";
}

async function copyLine() {
  getSelection().selectAllChildren(byId("ss3"));
  try {
    await navigator.clipboard.writeText(byId("ss3").textContent);
    byId("copied").textContent = "Copied.";
  } catch {
    byId("copied").textContent = "The line is selected: copy it with your keyboard or menu.";
  }
}

function start() {
  for (const name of FIELDS) byId(COMMON.includes(name) ? "common" : "others").append(field(name));
  const warnings = [];
  for (const [name, text] of new URLSearchParams(location.search)) {
    if (!FIELDS.includes(name)) {
      warnings.push(`The address held “${name}”, which is not a trait, so it was not used.`);
      continue;
    }
    if (byId(`trait-${name}`).value) warnings.push(`The address gave “${name}” twice; the last is used.`);
    byId(`trait-${name}`).value = text;
    if (!COMMON.includes(name)) byId("more").open = true;
  }
  byId("traits").addEventListener("input", () => update());
  byId("traits").addEventListener("submit", (event) => event.preventDefault());
  byId("copy").addEventListener("click", copyLine);
  byId("calculator-app").hidden = false;
  update(warnings);
}

start();
