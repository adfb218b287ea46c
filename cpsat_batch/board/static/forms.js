// Sends the forms, shows what the board answers, and follows a search. An error leaves the page as it is.

const GONE = "The board doesn't answer. Start it again, and open the address that it prints. No accepted plan is lost.";
const message = document.querySelector("#message");
let isWaiting = false;

function say(text) {
  message.hidden = false;
  message.firstChild.textContent = text;
}

/** Sends one change at a time. `onText` gets an answer that is only text. */
async function send(address, fields, onText = say) {
  if (isWaiting) return;
  fields.set("revision", document.body.dataset.revision);
  message.hidden = true;
  document.body.ariaBusy = isWaiting = true;
  const reply = await fetch(address, { method: "POST", body: fields }).then(answerOf, () => ({ error: GONE }));
  if (reply.go) location.assign(reply.go);
  else if (reply.error) say(reply.error);
  else if (reply.say) onText(reply.say);
  else {
    sessionStorage.focused = document.activeElement.id;
    sessionStorage.scrolled = document.querySelector(".tall")?.scrollTop ?? 0;
    dispatchEvent(new Event("board-reload"));
    return location.reload();
  }
  document.body.ariaBusy = isWaiting = false;
  return reply;
}

function answerOf(response) {
  const error = response.status === 403 ? GONE : `The board could not do this (error ${response.status}).`;
  return response.json().catch(() => ({ error }));
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  const [fields, output] = [new FormData(form, event.submitter), form.querySelector("output")];
  if (fields.get("file")?.size > document.body.dataset.largestFile)
    return say(`The file is larger than the limit of ${document.body.dataset.largestFile / 2 ** 20} MiB.`);
  if (output) output.value = "Searching …";
  const reply = await send(form.action, fields, output ? (text) => (output.value = text) : say);
  if (reply?.error && form.matches(".drop")) form.reset();
  if (reply?.error && output) output.value = "";
});

document.addEventListener("change", ({ target }) => {
  const needsAnEnd = target.name === "mark" && target.value === "long";
  if (target.name === "mark") target.nextElementSibling.hidden = !needsAnEnd;
  if (target.type === "file" || (target.name === "mark" && !needsAnEnd)) target.form.requestSubmit();
});

// A file may be dropped anywhere on the page, and never replaces the page.
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  const [input, { files }] = [document.querySelector(".drop input"), event.dataTransfer];
  if (!files.length) return;
  if (!input || files.length > 1) return say("Drop one file, on the page Orders.");
  input.files = files;
  input.form.requestSubmit();
});

message.lastChild.addEventListener("click", () => (message.hidden = true));
addEventListener("keydown", (event) => {
  if (event.key === "Escape") message.hidden = true;
  const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z" && !event.target.matches("input");
  if (isUndo) document.querySelector("#undo")?.click();
});

async function followSearch(section) {
  const reply = await fetch("progress").then(answerOf, () => ({ error: GONE }));
  if (reply.error) return say(reply.error);
  if (reply.go) return location.replace(reply.go);
  section.querySelector("progress").value = reply.seconds;
  section.querySelector("p").textContent = reply.best;
  setTimeout(followSearch, 250, section);
}

if (document.querySelector("#search")) followSearch(document.querySelector("#search"));
document.querySelector(".tall")?.scrollTo(0, sessionStorage.scrolled ?? 0);
document.getElementById(sessionStorage.focused || null)?.focus({ preventScroll: true });
delete sessionStorage.focused;
delete sessionStorage.scrolled;
