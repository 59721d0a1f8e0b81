// What the visitor does. The choices are the URL's query, and "#complete" asks for the rest to be filled in.

import { View } from "./view.js";

const $ = (id) => document.getElementById(id);

let view;
let choices = new Map();
let completing = false;
let queue = Promise.resolve();

async function ask(route, pairs = []) {
  let response;
  try {
    response = await fetch(`api/${route}?${new URLSearchParams([...pairs])}`);
  } catch {
    throw new Error("The server does not answer. Is mddc serve still running?");
  }
  const body = await response.json().catch(() => ({ error: `The server answered ${response.status}.` }));
  if (!response.ok) throw Object.assign(new Error(body.error), { status: response.status, option: body.option });
  return body;
}

function notify(message) {
  $("notice-text").textContent = message;
  $("notice").hidden = !message;
  if (message) $("notice").scrollIntoView({ block: "center" });
}

// Actions run one after another, so that a quick second click builds on the first.
function act(action) {
  const running = (queue = queue.then(async () => {
    // A delayed CSS transition would do, but it makes the browser paint the whole list again at every click.
    const dimming = setTimeout(() => $("options").classList.add("slow"), 400);
    try {
      await action();
    } catch (error) {
      notify(error.message);
    }
    clearTimeout(dimming);
    $("options").classList.remove("slow");
    if (queue === running) $("options").setAttribute("aria-busy", "false");
  }));
  $("options").setAttribute("aria-busy", "true");
}

// Nothing changes unless the server accepts the choices.
async function go(next, { complete = completing, record = "pushState" } = {}) {
  const [state, completion] = await Promise.all([ask("state", next), complete ? ask("complete", next) : null]);
  [choices, completing] = [next, complete];
  const query = next.size ? `?${new URLSearchParams([...next])}` : "";
  history[record](null, "", location.pathname + query + (complete ? "#complete" : ""));
  notify("");
  view.show(choices, state, completion);
  // This only greys out more, so the click does not wait for it.
  if (next.size) ask("alternatives", next).then((found) => choices === next && view.showAlternatives(found), () => {});
}

// A link may be older than the catalogue, so what it cannot have is dropped, and named.
async function followUrl() {
  const wanted = new Map(new URLSearchParams(location.search));
  const dropped = [];
  for (;;) {
    try {
      await go(wanted, { complete: location.hash === "#complete", record: "replaceState" });
      break;
    } catch (error) {
      if (!wanted.delete(error.option)) throw error;
      dropped.push(error.message);
    }
  }
  if (dropped.length) notify(`Part of this link was left out: ${dropped.join("; ")}.`);
}

const without = (names) => new Map([...choices].filter(([name]) => !names.includes(name)));

async function pick(name, value) {
  if (choices.get(name) === value) return go(without([name]));
  if (!view.isBlocked(name, value)) {
    try {
      return await go(without([name]).set(name, value));
    } catch (error) {
      if (error.status !== 409) throw error;
    }
  }
  const reason = await ask("why-not", [...choices, [name, value]]);
  if (reason.possible) return go(without([name]).set(name, value));
  view.explain(name, value, reason, () => act(() => go(without([name, ...reason.retract]).set(name, value))));
}

async function share() {
  try {
    await navigator.clipboard.writeText(location.href);
    $("share").textContent = "Copied";
    setTimeout(() => ($("share").textContent = "Copy link"), 1500);
  } catch {
    prompt("Copy this link", location.href);
  }
}

function expand(open) {
  $("summary").classList.toggle("open", open);
  $("expand").setAttribute("aria-expanded", open);
  $("expand").textContent = open ? "Close" : "Review";
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") {
    view.closeReason();
    expand(false);
  } else if (event.key === "/" && event.target !== $("search")) {
    event.preventDefault();
    $("search").select();
  } else if (view.moveFocus(event.target, event.key)) {
    event.preventDefault();
  }
}

act(async () => {
  view = new View(await ask("catalogue"), {
    pick: (name, value) => act(() => pick(name, value)),
    retract: (name) => act(() => go(without([name]))),
  });
  $("reset").onclick = () => act(() => go(new Map(), { complete: false }).then(() => $("summary").focus()));
  $("complete").onclick = () => act(() => go(choices, { complete: !completing }));
  $("share").onclick = share;
  $("dismiss").onclick = () => notify("");
  $("expand").onclick = () => expand(!$("summary").classList.contains("open"));
  $("skip").onclick = () => (expand(true), $("summary").focus());
  addEventListener("popstate", () => act(followUrl));
  addEventListener("keydown", onKey);
  await followUrl();
});
