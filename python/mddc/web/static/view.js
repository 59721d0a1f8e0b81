// What the visitor sees. Labels only ever become text nodes, never markup.

const $ = (id) => document.getElementById(id);

// Rows and values are made in batches, as they are needed, so that thousands cost no more than dozens.
const ROWS = 60;
const VALUES = 40;

const HINTS = { implied: "Follows from your choices", suggested: "Suggested", blocked: "Ruled out: click for why" };

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function button(className, onclick, ...children) {
  return Object.assign(element("button", className, ...children), { onclick });
}

const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const grouped = (digits) => digits.replace(/\B(?=(\d{3})+$)/g, ",");
const plural = (n, noun) => `${grouped(String(n))} ${noun}${n === 1 ? "" : "s"}`;
const listed = (nodes) => nodes.flatMap((node, at) => [at ? (at === nodes.length - 1 ? " and " : ", ") : "", node]);
const breakable = (name) => name.split(/(?<=_)/).flatMap((part, at) => (at ? [element("wbr", ""), part] : [part]));
const label = (option, value) => (option.boolean ? (value === "true" ? "Yes" : "No") : value || "(empty)");

function countNodes(count) {
  if (count === null) return ["Many"];
  if (count.length <= 9) return [grouped(count)];
  return [`${count[0]}.${count.slice(1, 3)} × 10`, element("sup", "", count.length - 1)];
}

export class View {
  constructor(catalogue, actions) {
    Object.assign(this, { catalogue, actions, filter: "all", words: [], choices: new Map(), rows: [], matches: [] });
    this.options = new Map(catalogue.options.map((option) => [option.name, this.prepare(option)]));
    document.title = $("title").textContent = catalogue.title;
    $("price-box").hidden = !catalogue.priced;
    $("warnings").hidden = !catalogue.warnings.length;
    $("warnings").firstChild.textContent = `${plural(catalogue.warnings.length, "warning")} from reading the catalogue`;
    $("warnings").lastChild.append(...catalogue.warnings.map((text) => element("li", "", text)));
    $("search").oninput = () => this.list();
    for (const tab of $("filters").children) tab.onclick = () => this.list(tab.dataset.filter);
    $("more").onclick = () => this.extend();
    new IntersectionObserver(([seen]) => seen.isIntersecting && this.extend(), { rootMargin: "600px" }).observe($("more"));
  }

  prepare(option) {
    const isColour = (value) => /^[a-z ]+$/i.test(value) && CSS.supports("color", value.replaceAll(" ", ""));
    return {
      ...option,
      values: option.boolean ? option.values.toReversed() : option.values,
      possible: new Set(option.possible),
      left: new Set(option.possible),
      prices: new Map(Object.entries(option.prices)),
      hasFreeValue: option.values.some((value) => !Number(option.prices[value])),
      hasSwatches: option.values.every(isColour),
    };
  }

  money(amount, plus = "") {
    const [, minus, whole, cents] = amount.match(/^(-?)(\d+)(.*)$/);
    const { currency } = this.catalogue;
    const number = grouped(whole) + cents;
    return (minus ? "−" : plus) + (/\p{L}/u.test(currency) ? `${number} ${currency}` : currency + number);
  }

  // The other values of a chosen option stay lit, unless the other choices are known to rule them out.
  isBlocked(name, value) {
    const option = this.options.get(name);
    return !(this.choices.has(name) ? (option.alternatives ?? option.possible) : option.left).has(value);
  }

  stateOf(option, value) {
    if (this.choices.get(option.name) === value) return "chosen";
    if (this.isBlocked(option.name, value)) return "blocked";
    if (option.left.size === 1 && option.left.has(value)) return "implied";
    return option.suggested === value ? "suggested" : "open";
  }

  show(choices, state, completion) {
    const isFirst = !this.isShown;
    Object.assign(this, { choices, isShown: true });
    this.closeReason();
    for (const option of this.options.values()) {
      option.left = new Set(state.options[option.name]);
      if (!choices.has(option.name)) option.alternatives = null;
      option.suggested = completion?.configuration[option.name];
    }
    // Rows stay where they are, whatever the filter, so that nothing moves under the pointer.
    if (isFirst) this.list();
    else this.rows.forEach((row) => this.paint(row));
    this.summarise(state, completion);
  }

  showAlternatives(found) {
    const values = new Map(Object.entries(found));
    for (const name of this.choices.keys()) this.options.get(name).alternatives = values.has(name) ? new Set(values.get(name)) : null;
    this.rows.filter((row) => this.choices.has(row.option.name)).forEach((row) => this.paint(row));
  }

  list(filter = this.filter) {
    this.filter = filter;
    this.words = fold($("search").value).split(/\s+/).filter(Boolean);
    for (const tab of $("filters").children) tab.setAttribute("aria-pressed", tab.dataset.filter === filter);
    const isWanted = (option) => filter === "all" || (filter === "open") === option.left.size > 1;
    this.matches = [...this.options.values()].filter((option) => isWanted(option) && this.found(option).length);
    this.rows = [];
    $("options").replaceChildren();
    $("nothing").hidden = this.matches.length > 0;
    this.extend();
  }

  // The values in which, or in whose option's name, each word of the search occurs.
  found(option) {
    const name = (option.folded ??= fold(option.name));
    const words = this.words.filter((word) => !name.includes(word));
    if (!words.length) return option.values;
    return option.values.filter((value) => words.every((word) => fold(label(option, value)).includes(word)));
  }

  extend() {
    const batch = this.matches.slice(this.rows.length, this.rows.length + ROWS).map((option) => this.makeRow(option));
    this.rows.push(...batch);
    $("options").append(...batch.map((row) => row.node));
    $("more").hidden = this.rows.length === this.matches.length;
    $("more").textContent = `Show more of ${plural(this.matches.length, "option")}`;
  }

  makeRow(option) {
    const [note, box] = [element("span", "note"), element("div", "values")];
    const node = element("section", "option", element("div", "name", element("h2", "", ...breakable(option.name)), note), box);
    node.classList.toggle("switch", option.boolean);
    node.setAttribute("role", "group");
    node.setAttribute("aria-label", option.name);
    const row = { option, node, note, box, values: this.found(option), most: VALUES, chips: new Map() };
    row.more = button("value more-values", () => {
      const shown = row.box.children.length - 1;
      row.most *= 5;
      this.paint(row);
      row.box.children[shown].focus();
    });
    this.paint(row);
    return row;
  }

  makeChip(option, value) {
    const chip = button("value", () => this.actions.pick(option.name, value), element("span", "", label(option, value)));
    if (option.hasSwatches) {
      chip.prepend(element("i", "swatch"));
      chip.firstChild.style.background = value.replaceAll(" ", "");
    }
    const price = option.prices.get(value);
    if (price && Number(price)) chip.append(element("small", "", this.money(price, option.hasFreeValue ? "+" : "")));
    return chip;
  }

  paint(row) {
    const { option, box, chips } = row;
    // In a long list, what can be chosen comes before what cannot.
    let values = row.values;
    if (values.length > row.most) {
      const rank = (value) => ({ chosen: 0, implied: 0, suggested: 0, open: 1, blocked: 2 })[this.stateOf(option, value)];
      const shown = new Set([0, 1, 2].flatMap((k) => values.filter((value) => rank(value) === k)).slice(0, row.most));
      values = values.filter((value) => shown.has(value));
    }
    const nodes = values.map((value) => {
      if (!chips.has(value)) chips.set(value, this.makeChip(option, value));
      const [chip, state] = [chips.get(value), this.stateOf(option, value)];
      if (chip.dataset.state === state) return chip;
      chip.dataset.state = state;
      chip.title = HINTS[state] ?? "";
      chip.setAttribute("aria-pressed", state === "chosen");
      return chip;
    });
    row.more.textContent = `${grouped(String(row.values.length - values.length))} more…`;
    if (values.length < row.values.length) nodes.push(row.more);
    if (nodes.length !== box.children.length || nodes.some((node, at) => node !== box.children[at])) {
      const focused = document.activeElement;
      box.replaceChildren(...nodes);
      if (nodes.includes(focused)) focused.focus();
    }
    const note = this.noteOf(option);
    if (row.note.textContent !== note) row.note.textContent = note;
  }

  noteOf(option) {
    if (this.choices.has(option.name)) return "Your choice";
    if (option.left.size === 1) return option.possible.size === 1 ? "Always" : HINTS.implied;
    if (option.suggested !== undefined) return HINTS.suggested;
    const [left, all] = [option.left.size, option.values.length];
    return option.boolean ? "" : left < all ? `${grouped(String(left))} of ${grouped(String(all))} left` : plural(all, "value");
  }

  summarise(state, completion) {
    const all = this.options.size;
    const decided = [...this.options.values()].filter((option) => option.left.size === 1).length;
    const isWhole = decided === all;
    $("count").replaceChildren(...countNodes(state.count));
    $("count").title = state.count ?? "Counting took too long";
    $("count-label").textContent = isWhole ? "configuration" : "configurations";
    $("price").textContent = state.cheapest === null ? "…" : this.money(state.cheapest);
    $("price-label").textContent = isWhole || completion ? "total price" : "at the cheapest";
    Object.assign($("progress"), { max: all, value: decided });
    $("decided").textContent = isWhole ? "Every option is decided" : `${grouped(String(decided))} of ${plural(all, "option")} decided`;
    [all, all - decided, decided].forEach((n, at) => ($("filters").children[at].lastChild.textContent = grouped(String(n))));
    $("no-choices").hidden = this.choices.size > 0;
    $("reset").hidden = !this.choices.size && !completion;
    $("complete").hidden = isWhole;
    $("complete").setAttribute("aria-pressed", Boolean(completion));
    $("complete").textContent = completion ? "Clear the suggestions" : this.catalogue.priced ? "Complete at the lowest price" : "Complete it for me";
    $("export").href = `api/export.csv?${new URLSearchParams([...this.choices])}`;
    $("export").title = isWhole ? "" : "Open options are completed first";
    const hadFocus = $("choices").contains(document.activeElement);
    $("choices").replaceChildren(...[...this.choices].map(([name, value]) => this.makeChoice(name, value)));
    if (hadFocus) ($("choices").querySelector("button") ?? $("summary")).focus();
  }

  makeChoice(name, value) {
    const remove = button("remove", () => this.actions.retract(name), "×");
    remove.setAttribute("aria-label", `Take back ${name}`);
    return element("li", "", element("span", "", ...breakable(name)), element("b", "", label(this.options.get(name), value)), remove);
  }

  explain(name, value, reason, override) {
    this.closeReason();
    const row = this.rows.find((each) => each.option.name === name);
    if (!row) return;
    const choice = (other) => element("b", "", `${other}: ${label(this.options.get(other), this.choices.get(other))}`);
    const conflicts = Object.keys(reason.choices).map(choice);
    const cause = conflicts.length ? [" does not go with ", ...listed(conflicts)] : [" is never possible, whatever you choose"];
    const panel = element("div", "reason", element("p", "", element("b", "", label(row.option, value)), ...cause, "."));
    if (reason.rules.length) {
      const rules = reason.rules.map((rule) => element("code", "", rule));
      panel.append(element("p", "rules", rules.length > 1 ? "By the rules " : "By the rule ", ...listed(rules)));
    }
    const actions = element("div", "reason-actions", button("button", () => this.closeReason(), "Keep my choices"));
    if (reason.retract) {
      const taken = reason.retract.length > 3 ? [plural(reason.retract.length, "choice")] : listed(reason.retract);
      actions.prepend(button("button primary", override, "Take back ", ...taken, " and choose it"));
    } else {
      actions.firstChild.textContent = "Close";
    }
    panel.append(actions);
    panel.setAttribute("role", "alertdialog");
    panel.setAttribute("aria-label", panel.firstChild.textContent);
    row.node.append(panel);
    this.reason = { panel, chip: row.chips.get(value) };
    this.reason.chip.classList.add("asked");
    actions.firstChild.focus({ preventScroll: true });
    panel.scrollIntoView({ block: "nearest" });
  }

  closeReason() {
    if (!this.reason) return;
    const { panel, chip } = this.reason;
    if (panel.contains(document.activeElement)) chip.focus();
    chip.classList.remove("asked");
    panel.remove();
    this.reason = null;
  }

  // Left and right move among values, up and down among options. Gives whether the key was one of these.
  moveFocus(from, key) {
    const row = from.closest(".option");
    let to;
    if (from === $("search")) {
      to = key === "ArrowDown" || key === "Enter" ? $("options").querySelector(".value") : null;
    } else if (from.matches(".value")) {
      const [above, below] = [row.previousElementSibling, row.nextElementSibling].map((r) => r?.querySelector(".value"));
      const [ArrowLeft, ArrowRight] = [from.previousElementSibling, from.nextElementSibling];
      to = { ArrowLeft, ArrowRight, ArrowUp: above ?? $("search"), ArrowDown: below }[key];
    }
    to?.focus();
    return Boolean(to);
  }
}
