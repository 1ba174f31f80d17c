// The table draws whatever the server last sent. All text goes in as text, never as markup.

const SUITS = { s: "♠", h: "♥", d: "♦", c: "♣" };
const $ = (id) => document.getElementById(id);
const number = (value) => String(Number(value.toPrecision(6))).replace("-", "−");
const signed = (value) => (value > 0 ? "+" : "") + number(value);
const tone = (value) => (value > 0 ? "won" : value < 0 ? "lost" : "");
const DOUBLE_CLICK_MS = 500;
let about, token = "", busy = false, lastClick = -Infinity;

function make(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

async function call(route, body) {
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  const options = body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers };
  const reply = await fetch(route, options).catch(() => {
    throw new Error("the server does not answer; nothing is lost, so try again in a moment");
  });
  const data = await reply.json().catch(() => ({ error: reply.statusText }));
  if (!reply.ok) throw Object.assign(new Error(data.error), { status: reply.status });
  return data;
}

// One request at a time, with any failure shown.
async function attempt(work) {
  if (busy) return;
  busy = true;
  try {
    await work();
    $("problem").textContent = "";
  } catch (error) {
    if (error.status === 401 && about.study) askForId();
    $("problem").textContent = `Sorry: ${error.message}.`;
  } finally {
    busy = false;
  }
}

function showOnly(section) {
  for (const id of ["join", "returning", "play", "summary"]) $(id).hidden = id !== section;
  const seated = section === "play" || section === "summary";
  for (const id of ["who", "count", "total"]) $(id).hidden = !seated;
}

function card(name, blank = "back") {
  if (name === null) return make("div", `card ${blank}`);
  const [, rank, suit] = String(name).match(/^(.+?)([shdc]?)$/);
  const face = [make("span", "", rank === "T" ? "10" : rank), make("span", "", SUITS[suit] ?? "")];
  return make("div", suit === "h" || suit === "d" ? "card red" : "card", ...face);
}

const row = (cards, blank) => make("div", "row", ...cards.map((name) => card(name, blank)));

const capital = (text) => text[0].toUpperCase() + text.slice(1);
const said = ({ own, verb, rest }) => `${verb}${own ? "" : "s"}\u00a0${rest}`.trim();

// The opponent's moves since the person last moved. It may close one round and open the next.
function lastMoves(betting) {
  const moves = betting.flatMap((round) => round.moves);
  return moves.slice(moves.findLastIndex((move) => move.own) + 1).map(said).join(", then ");
}

function nameplate(name, blind, stake, stack) {
  const chips = stack === null ? "" : stack ? `, stack ${number(stack)}` : ", all-in";
  return make("div", "", `${name}${blind ? ` (${blind})` : ""}: ${number(stake)} in${chips}`);
}

const FELTS = {
  poker: ({ own, other, board, stakes, stacks, blinds, betting, showdown }) => [
    nameplate("Opponent", blinds[1], stakes[1], stacks[1]),
    make("div", "seat", row(other), make("div", "said", lastMoves(betting))),
    row(board, "empty"),
    make("div", "pot", `Pot ${number(stakes[0] + stakes[1])}`),
    row(own),
    nameplate("You", blinds[0], stakes[0], stacks[0]),
    showdown ? make("div", "text showdown", capital(showdown)) : "",
  ],
  goofspiel: ({ prizes, rounds, lead }) => [
    make("div", "", "Opponent's bids"),
    make("div", "row", ...prizes.map((prize, at) => {
      const round = rounds[at], middle = card(prize);
      middle.classList.add("prize");
      const result = round ? ["lost", "tied", "won"][round.result + 1] : "\u00a0";
      const bids = round ? [card(round.other), card(round.own)] : [card(null, "empty"), card(null, "empty")];
      return make("div", at === rounds.length ? "column now" : "column",
        bids[0], middle, bids[1], make("span", "", result));
    })),
    make("div", "", "Your bids"),
    lead === null ? "" : make("div", "pot", `Your lead ${signed(lead)}`),
  ],
  matrix: ({ cells }) => [
    make("div", "text", "You pick a row. Each cell has your payoff, and then your opponent's."),
    make("div", "wide", make("table", "", ...cells.map((texts, y) =>
      make("tr", "", ...texts.map((text, x) => make(x && y ? "td" : "th", "", text)))))),
  ],
  plain: ({ text }) => [make("div", "text", text)],
};

function bettingSoFar(rounds = []) {
  const told = (moves) => moves.map((move) => `${move.own ? "you" : "opponent"} ${said(move)}`);
  return make("dl", "", ...rounds.flatMap(({ round, moves }) =>
    moves.length ? [make("dt", "", capital(round)), make("dd", "", told(moves).join(", "))] : []));
}

function button(label, key, work, className = "", detail = "") {
  const element = make("button", className, label, key && key !== label ? make("kbd", "", key) : "",
    detail && make("small", "", detail));
  element.dataset.key = key;
  element.addEventListener("click", () => attempt(work));
  return element;
}

function statusOf({ actions, payoff, finished }) {
  if (actions.length) return "Your move";
  if (payoff === null) return finished ? "You have played every hand. Thank you." : "The hand is over.";
  return payoff ? `You ${payoff > 0 ? "win" : "lose"} ${number(Math.abs(payoff))}` : "You break even";
}

async function showHint() {
  $("hint").textContent = "Thinking…";
  $("hint").textContent = (await call("hint")).hint;
}

function draw(view) {
  // A refusal as out of date means that another tab, or a lost reply, has moved the table on.
  const send = (move) => async () => draw(await call("act", { position: view.position, move })
    .catch((error) => (error.status === 409 ? call("table") : Promise.reject(error))));
  // In poker a label such as "pot: raise to 6" takes two lines, so that the whole menu fits a phone.
  const buttons = view.actions.map(({ move, label, key }) => {
    const [name, detail] = view.table?.kind === "poker" ? label.split(": ") : [label];
    return button(name, key, send(move), "", detail);
  });
  if (!buttons.length) {
    if (!view.finished) buttons.push(button("Next hand", "n", send(null)));
    if (view.total !== null && (view.finished || view.hands === null)) {
      buttons.push(button("How did I do?", "s", () => drawSummary(view), view.finished ? "" : "quiet"));
    }
  }
  $("who").textContent = about.study ? view.id : "";
  $("count").textContent = `Hand ${view.hand + 1}${view.hands ? ` of ${view.hands}` : ""}, ${view.seat}`;
  $("total").textContent = view.total === null ? "" : `${signed(view.total)} ${about.units}`;
  $("total").className = tone(view.total);
  $("felt").replaceChildren(...(view.table ? FELTS[view.table.kind](view.table) : []));
  $("betting").replaceChildren(bettingSoFar(view.table?.betting));
  Object.assign($("status"), { textContent: statusOf(view), className: tone(view.payoff) });
  $("actions").replaceChildren(...buttons);
  $("hint").replaceChildren(view.actions.length && !about.study ? button("Hint", "?", showHint, "quiet") : "");
  $("play").dataset.position = view.position;
  showOnly("play");
}

function plot(payoffs) {
  function shape(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  }
  const totals = [0];
  for (const payoff of payoffs) totals.push(totals.at(-1) + payoff);
  const low = Math.min(...totals), high = Math.max(...totals);
  const x = (hand) => 55 + (390 * hand) / payoffs.length;
  const y = (total) => 175 - (160 * (total - low)) / (high - low || 1);
  const apart = (total) => !total || Math.abs(y(total) - y(0)) > 14;
  const label = (text, left, top) => shape("text", { x: left, y: top, "text-anchor": "end" }, text);
  return shape("svg", { viewBox: "0 0 460 205", role: "img", "aria-label": "Winnings after each hand" },
    shape("line", { x1: x(0), x2: x(payoffs.length), y1: y(0), y2: y(0) }),
    ...[...new Set([low, 0, high])].filter(apart).map((total) => label(signed(total), 48, y(total) + 4)),
    label(`hand ${payoffs.length}`, x(payoffs.length), 197),
    shape("polyline", { points: totals.map((total, hand) => `${x(hand)},${y(total)}`).join(" ") }));
}

function costliest(mistakes) {
  const costly = mistakes.flatMap(({ hand, repeats, played, best, loss, view: seen }) => [
    make("div", "", `Hand ${hand + 1}${repeats ? ` and ${repeats} more` : ""}: you chose ${played}; `
      + `${best} was worth ${Number(loss.toPrecision(2))} ${about.units} more on average.`),
    make("pre", "", seen),
  ]);
  return [
    make("h2", "", "Your costliest decisions, given what you could see"),
    ...(costly.length ? costly : [make("p", "", "None: every move was a best one.")]),
  ];
}

async function drawSummary(view) {
  $("status").textContent = "Working out your decisions…";
  const { payoffs, mean, ci, mistakes, caveat } = await call("summary");
  const [middle, low, high] = [mean, ...ci].map((value) => signed(Number(value.toFixed(2))));
  $("summary").replaceChildren(
    make("h2", "", `Your winnings, in ${about.units}`),
    plot(payoffs),
    make("p", "", `${middle} a hand (95% interval ${low} to ${high})`),
    ...(mistakes ? costliest(mistakes) : []),
    make("p", "", make("small", "", caveat)),
    button("Back to the table", "n", async () => draw(view), "quiet"));
  showOnly("summary");
}

function askForId() {
  history.replaceState(null, "", location.pathname);
  showOnly("join");
  $("id").focus();
  $("id").select();
}

const tokenKey = (id) => `${location.pathname} ${id.trim().toLowerCase()}`;

// The token goes into the address, so that a reload finds the table.
function sitDown(view) {
  history.replaceState(null, "", `#${token}`);
  localStorage.setItem(tokenKey(view.id), token);
  draw(view);
}

// On a shared computer, a remembered ID or address may be that of the person who sat there before.
function askIfOwner(view) {
  history.replaceState(null, "", location.pathname);
  $("owner").textContent = view.id;
  $("answers").replaceChildren(
    button("Yes, carry on", "", async () => sitDown(view)),
    button("No, use another ID", "", async () => askForId(), "quiet"));
  showOnly("returning");
}

// The browser remembers each ID's token, so that typing the ID again also carries on.
async function join(id) {
  token = about.study && localStorage.getItem(tokenKey(id));
  if (token) {
    try {
      return askIfOwner(await call("table"));
    } catch (error) {
      // A token that the server no longer knows is no reason to refuse the ID.
      if (error.status !== 401) throw error;
    }
  }
  ({ token } = await call("join", { id }));
  localStorage.setItem(tokenKey(id), token);
  sitDown(await call("table"));
}

// The first click of a double click draws new buttons, and the second must not press one of them.
// `detail` counts the clicks in a row, and is 0 when a key presses the button. The time is checked
// too, because a pointer that has moved a little starts a new count.
document.addEventListener("click", (event) => {
  if (!event.detail || !event.target.closest("button")) return;
  if (event.detail > 1 || event.timeStamp - lastClick < DOUBLE_CLICK_MS) {
    event.preventDefault();
    event.stopPropagation();
  } else {
    lastClick = event.timeStamp;
  }
}, { capture: true });

$("join").addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(() => join($("id").value));
});

document.addEventListener("keydown", (event) => {
  if (event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  const buttons = document.querySelectorAll("section:not([hidden]) button");
  [...buttons].find((element) => element.dataset.key === event.key.toLowerCase())?.click();
});

// Only a reload goes straight to the table that the address names.
async function arrive(reloaded) {
  if (!about.study) return join("");
  token = location.hash.slice(1);
  if (!token) return askForId();
  const view = await call("table");
  if (reloaded) sitDown(view);
  else askIfOwner(view);
}

addEventListener("hashchange", () => attempt(() => arrive(false)));

attempt(async () => {
  about = await call("about");
  document.title = $("game").textContent = about.game;
  $("rules").textContent = about.rules;
  await arrive(performance.getEntriesByType("navigation")[0]?.type === "reload");
});
