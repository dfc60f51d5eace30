// The server makes every word and figure. This sends it what the user does, and shows what comes back.

import { patch } from "./patch.js";

const TYPING_PAUSE = 350, POLL = 500; // in milliseconds
const GONE = "The page has lost its program. Start `reliafuse ui` again, and open the address that it prints.";
const byId = (id) => document.getElementById(id);
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

function complain(text) {
  byId("problem").textContent = text;
  byId("problem").hidden = !text;
}

async function request(address, options) {
  const response = await fetch(address, options).catch(() => null);
  if (!response || response.status === 403) throw new Error(GONE);
  return response;
}

async function fragment(address, options) {
  const response = await request(address, options);
  if (response.ok && response.headers.get("content-type").includes("html")) return response.text();
  const answer = await response.json().catch(() => ({}));
  throw new Error(answer.problem || "That could not be shown. Reload the page.");
}

function reporting(action) {
  return (...given) => Promise.resolve(action(...given)).catch((error) => complain(error.message));
}

function withQuery(address, values) {
  const url = new URL(address, document.baseURI);
  for (const [name, value] of values) url.searchParams.append(name, value);
  return url;
}

// Actions

function consents({ ask, changes }) {
  const dialog = byId("consent");
  byId("question").textContent = ask;
  byId("changes").textContent = changes;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(!!dialog.returnValue), { once: true }));
}

async function act(address, body) {
  complain("");
  document.body.classList.add("acting");
  const answer = await request(address, { method: "POST", body })
    .then((response) => response.json())
    .finally(() => document.body.classList.remove("acting"));
  if (answer.ask) {
    if (await consents(answer)) await act(withQuery(address, [["consent", "true"]]), body);
  } else if (answer.problem) complain(answer.problem);
  else if (answer.next) await act(answer.next);
  else if ("go" in answer) location.assign(new URL(answer.go, document.baseURI));
}

async function upload(address, file) {
  if (!file) return;
  await editor?.sent();
  await act(withQuery(address, [["name", file.name]]), file);
}

// The study's editor

class Editor {
  queue = [];
  sending = Promise.resolve();
  previews = 0;

  constructor(address) {
    this.address = address;
    const note = (event) => {
      const control = event.target.closest("[data-edit]");
      if (control && control.matches("button") === (event.type === "click")) this.add(control);
    };
    document.addEventListener("input", note);
    document.addEventListener("click", note);
    document.addEventListener("change", () => this.sent());
    addEventListener("pagehide", () => this.queue.length && fetch(`${address}/edits`, this.post(true)));
    this.showBadRow();
    reporting(() => this.preview())();
    // What was typed before this script had loaded would otherwise be shown, and never saved.
    for (const control of document.querySelectorAll("input[data-edit]:not([type=radio]), textarea[data-edit]")) {
      if (control.value !== control.defaultValue) this.add(control);
    }
  }

  add(control) {
    const isTyped = control.matches("textarea, input:not([type=radio])");
    if (isTyped && this.queue.at(-1)?.control === control) this.queue.pop();
    this.queue.push({ control, edit: { ...JSON.parse(control.dataset.edit), value: control.value } });
    this.previews += 1;
    byId("preview").ariaBusy = "true";
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.sent(), isTyped ? TYPING_PAUSE : 0);
  }

  post(keepalive = false) {
    const body = JSON.stringify(this.queue.splice(0).map(({ edit }) => edit));
    return { method: "POST", headers: { "Content-Type": "application/json" }, body, keepalive };
  }

  // Resolves once the server has every change so far.
  sent() {
    this.sending = this.sending.then(reporting(() => this.send()));
    return this.sending;
  }

  async send() {
    if (!this.queue.length) return;
    const form = await fragment(`${this.address}/edits`, this.post());
    if (this.queue.length) return; // it would undo what was entered meanwhile
    const focused = document.activeElement;
    complain("");
    patch(byId("form"), form);
    if (!focused.isConnected) (document.querySelector("#form .answer") || byId("questions")).focus();
    this.showBadRow();
    reporting(() => this.preview())();
  }

  showBadRow() {
    for (const box of document.querySelectorAll(".grid-of-cells")) {
      const row = box.querySelector(".bad");
      if (row && box.shown !== row.textContent) box.scrollTop = row.offsetTop - box.clientHeight / 2;
      box.shown = row?.textContent;
    }
  }

  async preview() {
    const turn = ++this.previews, region = byId("preview");
    let isDone = false;
    const watch = async () => {
      for (await pause(2 * POLL); !isDone && turn === this.previews; await pause(POLL)) {
        byId("step").textContent = (await (await request(`${this.address}/progress`)).json()).step;
        byId("busy").hidden = isDone;
      }
    };
    reporting(watch)();
    const html = await fragment(`${this.address}/preview`).finally(() => (isDone = true));
    if (turn !== this.previews) return;
    patch(region, html);
    region.ariaBusy = "false";
    byId("busy").hidden = true;
    const parts = [region.querySelector(".headline"), ...region.querySelectorAll(".tiles b")].filter(Boolean);
    const brief = parts.map((part) => part.textContent).join(" · ");
    byId("brief").textContent = byId("spoken").textContent = brief && `Preview: ${brief}`;
  }
}

// A form whose whole state is in the address, so that a reload keeps it

function followForm(form) {
  let timer, turns = 0;
  const update = reporting(async () => {
    const turn = turns, address = withQuery(form.dataset.follow, new FormData(form));
    history.replaceState(null, "", address);
    const page = new DOMParser().parseFromString(await fragment(address), "text/html");
    if (turn !== turns) return;
    patch(form, page.getElementById(form.id).innerHTML);
    form.ariaBusy = "false";
  });
  form.addEventListener("input", () => {
    turns += 1;
    form.ariaBusy = "true";
    history.replaceState(null, "", withQuery(form.dataset.follow, new FormData(form)));
    clearTimeout(timer);
    timer = setTimeout(update, TYPING_PAUSE);
  });
}

async function followWork(address) {
  for (;;) {
    const { running, step, share, seconds } = await (await request(`${address}/progress`)).json();
    if (!running) return location.reload();
    if (byId("step").textContent !== step) byId("step").textContent = step;
    byId("seconds").textContent = `${seconds} s`;
    if (share !== null) byId("share").value = share;
    await pause(POLL);
  }
}

async function loadInTurn(parts) {
  for (const part of parts) patch(part, await fragment(part.dataset.load));
}

// Wiring

const draft = document.querySelector("[data-draft]");
const editor = draft && new Editor(draft.dataset.draft);

document.addEventListener("click", reporting(async (event) => {
  const { post, pick, print, atOnce } = event.target.closest("button")?.dataset ?? {};
  if (pick) byId(pick).click();
  if (print !== undefined) byId("report").contentWindow.print();
  if (post) {
    if (atOnce === undefined) await editor?.sent();
    await act(post);
  }
}));
document.addEventListener("change", reporting(async ({ target }) => {
  if (target.dataset.upload) await upload(target.dataset.upload, target.files[0]).finally(() => (target.value = ""));
}));
document.addEventListener("submit", reporting(async (event) => {
  if (event.target.method === "dialog") return;
  event.preventDefault();
  if (event.target.dataset.submit) await act(withQuery(event.target.dataset.submit, new FormData(event.target)));
}));
// A file dropped anywhere on any page starts a study. The browser would leave the page to show it.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, reporting(async (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") await upload("upload", event.dataTransfer.files[0]);
  }));
}
document.querySelectorAll("[data-follow]").forEach(followForm);
document.querySelectorAll("[data-work]").forEach(reporting((part) => followWork(part.dataset.work)));
reporting(loadInTurn)(document.querySelectorAll("[data-load]"));
