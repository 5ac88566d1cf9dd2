// The calculator's arithmetic. Every formula, constant and note comes from NATMORT, which the
// library exports when the book is built: see calculator_data in book/_ext/calculator_data.py.
"use strict";

const Z_95 = 1.959963984540054;
const OPERATIONS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "^": Math.pow,
  neg: (a) => -a,
  exp: Math.exp,
  ln: Math.log,
  log10: Math.log10,
  abs: Math.abs,
  min: Math.min,
  max: Math.max,
};

function evaluate(tree, traits) {
  if (!Array.isArray(tree)) return typeof tree === "string" ? traits[tree] : tree;
  const [operation, ...branches] = tree;
  return OPERATIONS[operation](...branches.map((branch) => evaluate(branch, traits)));
}

function fill(template, values) {
  return template.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

function outside(ranges, traits) {
  return Object.entries(ranges)
    .filter(([name, range]) => traits[name] < range.low || traits[name] > range.high)
    .map(([, range]) => range.note);
}

// Each formula that the traits allow, with its M and any faults that make it unusable.
function applyAll(formulas, traits) {
  const allowed = Object.entries(formulas).filter(([, x]) => x.inputs.every((y) => y in traits));
  return allowed.map(([name, formula]) => {
    const value = evaluate(formula.tree, traits);
    const M = Number.isFinite(value) && value !== 0 ? value : NaN;
    const faults = outside(formula.ranges, traits);
    if (M < 0) faults.unshift(NATMORT.texts.flags.negative);
    if (Number.isNaN(M)) faults.unshift(NATMORT.texts.flags.undefined);
    return { ...formula, name, M, faults };
  });
}

// As empirical_m.
function eachEstimate(given) {
  const traits = { ...given };
  for (const [name, rule] of Object.entries(NATMORT.derived)) {
    if (rule.from in traits) traits[name] ??= traits[rule.from] + rule.plus;
  }
  const byRecord = !("tmax" in traits) && "tmax_species" in traits;
  if (byRecord) traits.tmax = traits.tmax_species;
  return applyAll(NATMORT.formulas, traits).map((estimate) => {
    const source = byRecord && estimate.inputs.includes("tmax") && NATMORT.texts["record age"];
    return { ...estimate, notes: [...estimate.faults, estimate.note, source].filter(Boolean) };
  });
}

// The constants of the genus, or else of the family. What was done is added to `notes`.
function findTaxon({ family, genus }, notes) {
  const texts = NATMORT.texts.notes;
  if (Object.hasOwn(NATMORT.genera, genus)) {
    const known = NATMORT.genera[genus].family;
    notes.push(fill(texts.adjusted, { taxon: `genus ${genus}` }));
    if (family && family !== known) notes.push(fill(texts["other family"], { genus, known, family }));
    return NATMORT.genera[genus];
  }
  if (genus) notes.push(fill(texts["unknown genus"], { genus }));
  if (Object.hasOwn(NATMORT.families, family)) {
    notes.push(fill(texts.adjusted, { taxon: `family ${family}` }));
    return NATMORT.families[family];
  }
  if (family) notes.push(fill(texts["unknown family"], { family }));
}

// As combine_m. With no usable formula, the result has only notes.
function combine(traits) {
  const texts = NATMORT.texts.notes;
  const usable = {};
  const notes = [];
  for (const member of applyAll(NATMORT.members, traits)) {
    const why = member.faults.join("; ");
    if (why) notes.push(fill(texts["left out"], { estimator: member.name, why }));
    else usable[member.name] = member;
  }
  const rank = NATMORT.ranks.find((names) => names.some((name) => name in usable));
  if (!rank) return { notes: [...notes, texts.nothing] };

  const mix = NATMORT.mixes[rank.filter((name) => name in usable).join(" ")];
  notes.push(...mix.notes);
  for (const name of Object.keys(usable)) {
    const note = NATMORT.unused[name];
    if (note && note !== NATMORT.unused[rank[0]] && !notes.includes(note)) notes.push(note);
  }
  const taxon = mix.takes_taxon && findTaxon(traits, notes);
  notes.push(...outside(NATMORT.calibration_ranges, traits));

  let logM = 0;
  for (const [name, weight] of Object.entries(mix.weights)) {
    const effect = taxon ? taxon.effects[NATMORT.adjusted.indexOf(name)] : 0;
    logM += weight * (Math.log(usable[name].M) - usable[name].bias + effect);
  }
  const sd = mix.log_sd * (taxon ? taxon.sd_factor : 1);
  const variance = Math.max(sd ** 2 - NATMORT.direct_sd ** 2, NATMORT.least_prior_sd ** 2);
  const priorSd = Math.sqrt(variance);
  return {
    median: Math.exp(logM),
    prior_log_sd: priorSd,
    prior_lower: Math.exp(logM - Z_95 * priorSd),
    prior_upper: Math.exp(logM + Z_95 * priorSd),
    lower: Math.exp(logM - Z_95 * sd),
    upper: Math.exp(logM + Z_95 * sd),
    weights: mix.weights,
    notes,
  };
}

// Values that are possible, but more likely a slip.
function doubts(traits) {
  const texts = NATMORT.texts.doubts;
  const found = [];
  for (const [trait, { usual, unit }] of Object.entries(NATMORT.traits)) {
    if (usual && traits[trait] > usual) found.push(fill(texts.unusual, { trait, usual, unit }));
  }
  for (const [smaller, larger] of NATMORT.ordered) {
    if (traits[smaller] > traits[larger]) found.push(fill(texts.order, { smaller, larger }));
  }
  if (traits.K * traits.Linf ** 2 > NATMORT.fast_growth) {
    found.push("Only the fastest-growing fish are so large at this K. Is Linf in mm, and not cm?");
  }
  return found;
}

// As to_ss3.
function stockSynthesisLine({ median, prior_log_sd }) {
  const reach = Math.exp(NATMORT.ss3.bounds * prior_log_sd);
  const values = { low: median / reach, high: median * reach, log_median: Math.log(median) };
  const rounded = Object.entries({ ...values, median, prior_log_sd }).map(([name, value]) => [
    name,
    Number(value.toFixed(NATMORT.ss3.decimals)),
  ]);
  return `${fill(NATMORT.ss3.line, Object.fromEntries(rounded))} # NatM`;
}
