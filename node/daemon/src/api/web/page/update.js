// The firmware update.

import { post, upload } from "./api.js";
import { fill, onSubmit, report, sentence } from "./dom.js";

const form = document.querySelector("#update");
const { bundle, install, restart } = form.elements;
const progress = form.querySelector("progress");
let maxBytes = Infinity;
// How much of the file this page has sent, while it is sending.
let sent = null;

onSubmit(form, async () => {
  const [file] = bundle.files;
  if (file.size > maxBytes) throw new Error(`a bundle may have ${maxBytes} bytes at most`);
  sent = 0;
  await upload("page/update", file, (share) => (sent = share)).finally(() => (sent = null));
});

restart.addEventListener("click", () =>
  report(form, async () => {
    if (!confirm("Every controller loses this encoder until it has started again. Restart it?")) return null;
    await post("page/restart");
    return "It is restarting.";
  }),
);

export function showUpdate(update, mayChange) {
  form.hidden = !update;
  if (!update) return;
  const percent = sent === null ? update.percent : Math.floor(100 * sent);
  const isBusy = sent !== null || ["receiving", "installing"].includes(update.state);
  maxBytes = update.max_bytes;
  form.querySelector("fieldset").disabled = !mayChange;
  install.disabled = isBusy;
  restart.hidden = update.state !== "installed" || isBusy;
  progress.hidden = !isBusy;
  progress.value = percent ?? 0;
  const state = sent === null ? update.state : "receiving";
  const words = { receiving: "Receiving", installing: "Installing", installed: "Installed", failed: "Not installed" }[state];
  const detail = sent === null && update.message ? `: ${update.message}` : "";
  fill(form.querySelector(".state"), words ? [sentence(`${words}${isBusy ? `, ${percent ?? 0} %` : ""}${detail}`)] : []);
}
