"use strict";
const byId = (id) => document.getElementById(id);
const form = byId("form");
let files = []; // {name, file}; a dropped folder's files keep their paths
let latest = 0; // only the newest search may change the page
let shown = null; // the status of the job whose report is on the page
const FIELDS = "massindex fields"; // their key in the tab's storage

class Refusal extends Error {
  constructor(errors) {
    super();
    this.errors = errors;
  }
}

function showErrors(errors) {
  for (const note of form.querySelectorAll(".problem")) note.hidden = true;
  for (const field of form.elements) field.removeAttribute("aria-invalid");
  for (const [name, message] of Object.entries(errors)) {
    const note = byId(`${name}-error`) ?? byId("request-error");
    note.textContent = message;
    note.hidden = false;
    const field = form.elements[name];
    field?.closest("details")?.setAttribute("open", "");
    field?.setAttribute("aria-invalid", "true");
    field?.focus();
  }
}

function showDefaults() {
  const chosen = byId("database").selectedOptions[0];
  if (!chosen) return;
  const defaults = JSON.parse(chosen.dataset.defaults);
  byId("enzyme").options[0].text = `${defaults.enzyme} (default)`;
  byId("fixed").placeholder = defaults.fixed.join(", ") || (defaults.either_cysteine ? "Cysteine tried both ways" : "none");
  byId("variable").placeholder = defaults.variable.join(", ") || "none";
  showFields(byId("kind").value === "species" || (defaults.collagen && !byId("kind").value));
}

// Naming a species has a chemistry of its own, and so few fields. A hidden field is not sent.
function showFields(isSpecies) {
  const ofSpecies = ["search", ...form.dataset.ofSpecies.split(" ")];
  for (const field of typedFields()) {
    field.disabled = isSpecies ? !ofSpecies.includes(field.name) : field.name === "group_at";
    field.closest(".fields > *")?.toggleAttribute("hidden", field.disabled);
  }
  byId("ms-ms").hidden = isSpecies;
  byId("taxon").placeholder = isSpecies ? "All; or Bovidae, Cervidae" : "All organisms";
  byId("top").placeholder = isSpecies ? "5" : "10";
}

// Of a Bruker folder, what the command reads: the vendor's lists, and the tables at its top.
// A fid without a list goes as an empty file, so that the server can report its spot.
function withoutBrukerBulk(chosen) {
  const isList = ({ name }) => /(^|\/)peaklist\.xml$/i.test(name);
  const isFid = ({ name }) => /(^|\/)fid$/i.test(name);
  const isLoose = ({ name }) => !name.includes("/");
  const isTopTable = ({ name }) => /^[^/]+\/(?!readme|~\$)[^/]+\.(txt|csv|xlsx)$/i.test(name);
  const isExport = ({ name }) => /\.(mzml|mzxml|mgf)(\.gz)?$/i.test(name);
  const lists = chosen.filter(isList);
  if (!lists.length && !chosen.some(isFid)) return chosen;
  const listed = new Set(lists.map(({ name }) => name.replace(/(pdata\/[^/]+\/)?peaklist\.xml$/i, "")));
  const bare = chosen.filter((each) => isFid(each) && !listed.has(each.name.slice(0, -"fid".length)));
  const isWanted = (each) => isList(each) || isLoose(each) || isTopTable(each) || (!lists.length && isExport(each));
  return [...chosen.filter((each) => isWanted(each) && !isFid(each)), ...bare.map(({ name }) => ({ name, file: new Blob() }))];
}

function choose(chosen) {
  const order = new Intl.Collator(undefined, { numeric: true });
  files = withoutBrukerBulk(chosen).sort((a, b) => order.compare(a.name, b.name));
  byId("chosen").hidden = !files.length;
  byId("chosen").firstChild.textContent = files.length === 1 ? files[0].name : `${files.length} files`;
  byId("files").hidden = files.length > 0;
  byId("files").value = "";
  if (files.length) byId("search").focus();
}

async function filesUnder(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) return [{ name: entry.fullPath.slice(1), file: await new Promise((ok, no) => entry.file(ok, no)) }];
  const reader = entry.createReader();
  const found = [];
  for (;;) {
    const batch = await new Promise((ok, no) => reader.readEntries(ok, no));
    if (!batch.length) return found;
    for (const child of batch) found.push(...(await filesUnder(child)));
  }
}

function encoded({ name, file }) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name, content: reader.result.split(";base64,")[1] ?? "" });
    reader.onerror = () => reject(new Refusal({ files: `${name} cannot be read; choose it again` }));
    reader.readAsDataURL(file);
  });
}

async function requestBody() {
  const room = form.dataset.largest * 0.74; // base64 takes a third more
  if (files.reduce((sum, each) => sum + each.file.size, 0) > room) {
    throw new Refusal({ files: `These files are over ${Math.floor(room / 1e6)} MB; send fewer, or use the command line` });
  }
  const body = { files: await Promise.all(files.map(encoded)) };
  for (const field of typedFields().filter((each) => !each.disabled)) {
    if (field.type === "checkbox") body[field.name] = field.checked;
    else if (field.value.trim()) body[field.name] = field.value;
  }
  return JSON.stringify(body);
}

async function ask(address, options) {
  const response = await fetch(address, options);
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new Refusal(answer.errors ?? { request: `The server failed (${response.status}); its log has the cause` });
}

async function attempt(work) {
  const mine = ++latest;
  showErrors({});
  byId("stage").textContent = "Searching";
  form.querySelector("progress").removeAttribute("value");
  byId("working").hidden = false;
  try {
    await work(() => mine === latest);
  } catch (error) {
    if (mine !== latest) return;
    byId("answer").hidden = true;
    // A server that does not answer may still have the job.
    if (error.errors) history.replaceState(null, "", location.pathname);
    showErrors(error.errors ?? { request: "The server does not answer; is massindex serve still running?" });
  }
  if (mine === latest) byId("working").hidden = true;
}

function typedFields() {
  return [...form.elements].filter((field) => field.name && field.type !== "file");
}

function rememberFields() {
  const values = typedFields().map((field) => [field.name, field.type === "checkbox" ? field.checked : field.value]);
  try {
    sessionStorage.setItem(FIELDS, JSON.stringify(Object.fromEntries(values)));
  } catch {
    // Storage is off or full. The report still comes back after a reload, under an empty form.
  }
}

function restoreFields() {
  let values;
  try {
    values = JSON.parse(sessionStorage.getItem(FIELDS)) ?? {};
  } catch {
    return; // storage is off
  }
  for (const field of typedFields().filter((each) => each.name in values)) {
    const property = field.type === "checkbox" ? "checked" : "value";
    if (field[property] === values[field.name]) continue;
    field[property] = values[field.name];
    field.closest("details")?.setAttribute("open", "");
  }
}

async function search(isLatest) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: await requestBody() };
  const job = await (await ask("page/jobs", post)).json();
  if (!isLatest()) return;
  rememberFields();
  history.replaceState(null, "", `?${new URLSearchParams({ job: job.id })}`);
  await follow(job, isLatest);
}

async function resume(id, isLatest) {
  await follow(await (await ask(`api/jobs/${encodeURIComponent(id)}`)).json(), isLatest);
  // The spot that was open did not exist yet when the browser looked for it.
  if (isLatest() && location.hash) location.replace(location.hash);
}

async function follow(job, isLatest) {
  while (!job.finished && isLatest()) {
    byId("stage").textContent = job.total > 1 ? `${job.stage}: ${Math.floor((100 * job.done) / job.total)}%` : job.stage;
    form.querySelector("progress").value = job.done / Math.max(job.total, 1);
    job = await (await ask(`api/jobs/${job.id}`)).json();
  }
  if (!isLatest()) return;
  const address = `page/report/${job.id}`;
  if (job.search === "tandem") {
    byId("report").replaceChildren(...framed(address));
  } else {
    const report = await (await ask(address)).text();
    if (!isLatest()) return;
    byId("report").innerHTML = report; // the server has escaped everything in it
  }
  shown = job;
  byId("level").replaceChildren(...job.levels.map((level) => new Option(level === "psms" ? "matches" : level, level)));
  byId("levels").hidden = !job.levels.length;
  showDownloads();
  byId("answer").hidden = false;
  byId("answer").focus({ preventScroll: true });
  const isLow = byId("answer").getBoundingClientRect().top > innerHeight - 160;
  if (isLow || job.search === "tandem") byId("answer").scrollIntoView();
}

// A report that is a whole document. The server sends it with a sandbox, which holds in a tab too.
function framed(address) {
  const link = Object.assign(document.createElement("a"), { href: address, target: "_blank", textContent: "Open in its own tab" });
  const line = document.createElement("p");
  line.append(link);
  return [line, Object.assign(document.createElement("iframe"), { src: address, title: "MS/MS report" })];
}

function showDownloads() {
  for (const link of byId("downloads").querySelectorAll("a")) {
    const { format } = link.dataset;
    const query = new URLSearchParams({ format });
    if (["csv", "tsv"].includes(format) && byId("level").selectedIndex > 0) query.set("level", byId("level").value);
    link.href = `api/jobs/${shown.id}/report?${query}`;
    link.hidden = !shown.formats.includes(format);
  }
}

byId("level").addEventListener("change", showDownloads);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(search);
});
byId("peaks").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
});
// Enter searches, as in the other fields. Shift+Enter starts a line.
byId("taxon").addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  form.requestSubmit();
});
byId("example").addEventListener("click", () =>
  attempt(async (isLatest) => {
    const database = byId("database").value;
    const text = await (await ask(`page/example?${new URLSearchParams({ database })}`)).text();
    form.reset();
    choose([]);
    byId("database").value = database;
    byId("peaks").value = text;
    showDefaults();
    await search(isLatest);
  }),
);
byId("database").addEventListener("change", showDefaults);
byId("kind").addEventListener("change", showDefaults);
byId("files").addEventListener("change", (event) => choose([...event.target.files].map((file) => ({ name: file.name, file }))));
byId("clear").addEventListener("click", () => {
  choose([]);
  byId("files").focus();
});
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, async (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type !== "drop") return;
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const dropped = items.map((item) => {
      const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
      return entry ? filesUnder(entry) : [{ name: file.name, file }];
    });
    choose((await Promise.all(dropped)).flat());
  });
}
const kept = new URLSearchParams(location.search).get("job");
if (kept) {
  restoreFields();
  attempt((isLatest) => resume(kept, isLatest));
}
showDefaults();
