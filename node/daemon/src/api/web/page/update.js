// The firmware update. All that it says of a bundle or a restart is the node's state.

import { send } from "./api.js";
import { $, element, fill, fullSentence } from "./dom.js";
import { node } from "./node.js";
import { Notice } from "./notice.js";

const form = $("#update");
const { bundle, install, restart } = form.elements;
const notice = new Notice(form, () => node.status.update?.state);
// How much of the file this page has sent, while it is sending.
let sent = null;

notice.onSubmit(async () => {
  const [file] = bundle.files;
  // A browser hears no refusal while it is still sending.
  await notice.change("page/announce-update", JSON.stringify({ bytes: file.size }));
  sent = 0;
  const upload = send("page/update", file, { type: "application/octet-stream", onProgress: (share) => (sent = share) });
  await notice.wait(upload).finally(() => (sent = null));
});

restart.addEventListener("click", () =>
  notice.run(async () => {
    if (confirm("Every controller loses this encoder until it has started again. Restart it?")) await notice.change("page/restart");
  }),
);

function line(tone, text, detail) {
  return element("p", { className: tone }, text, " ", detail ? element("small", {}, detail) : "");
}

function bundleLines({ state, message, reason }, percent) {
  if (sent !== null || state === "receiving") return [line("", `Receiving, ${percent} %`)];
  if (state === "installing") return [line("", `Installing, ${percent} %`, message)];
  if (state === "failed") return [line("failure", fullSentence(`not installed: ${reason ?? message}`), reason && message)];
  return [];
}

function restartLines({ state, awaits_restart, restarting, restart_failure }) {
  if (restarting) return [line("", "The encoder is restarting.")];
  if (!awaits_restart) return [];
  const waiting = state === "installed" ? "Installed. The new firmware runs after a restart." : "The earlier update is still in place, and runs after a restart.";
  return [line("good", waiting), ...(restart_failure ? [line("failure", fullSentence(restart_failure))] : [])];
}

export function showUpdate() {
  const { update } = node.status;
  form.hidden = !update;
  if (!update) return;
  const percent = sent === null ? update.percent : Math.floor(100 * sent);
  const isBusy = sent !== null || ["receiving", "installing"].includes(update.state);
  form.querySelector("fieldset").disabled = !node.mayChange;
  install.disabled = isBusy;
  restart.hidden = !update.awaits_restart || isBusy;
  Object.assign(form.querySelector("progress"), { hidden: !isBusy || !node.isLive, value: percent });
  const lines = [...bundleLines(update, percent), ...(isBusy ? [] : restartLines(update))];
  fill(form.querySelector(".state"), node.isLive ? lines : []);
  notice.show();
}
