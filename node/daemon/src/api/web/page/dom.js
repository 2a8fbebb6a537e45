// Builds the page's parts. Strings only ever become text nodes, so no name from the network can become markup.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Leaves equal content alone, so that a selection survives and a screen reader does not repeat it.
export function fill(parent, children) {
  const next = element("div", {}, ...children);
  if (next.innerHTML !== parent.innerHTML) parent.replaceChildren(...next.childNodes);
}

// Without a target, a link is plain text.
export function setLink(link, target) {
  if (target) link.setAttribute("href", target);
  else link.removeAttribute("href");
}

// A name such as steps_per_revolution or encoder-node keeps its spelling.
export const sentence = (text) => (/^(\w+_|encoder-node)/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1));
export const fullSentence = (text) => sentence(/[.?!…]$/.test(text) ? text : `${text}.`);
export const busName = (bus) => ({ "ethernet-ip": "EtherNet/IP", profinet: "PROFINET", canopen: "CANopen" })[bus] ?? bus;
export const microseconds = (us) => (us < 1000 ? `${us} µs` : `${us / 1000} ms`);
