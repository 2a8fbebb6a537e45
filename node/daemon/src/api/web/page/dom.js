// Builds the page's parts. Strings only ever become text nodes, so no name from the network can become markup.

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

export const spaced = (name) => name.replaceAll("_", " ");
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const busName = (bus) => ({ "ethernet-ip": "EtherNet/IP", profinet: "PROFINET", canopen: "CANopen" })[bus] ?? bus;

// Shows in the form's output what `action` returns, or why it failed.
export async function report(form, action) {
  const output = form.querySelector("output");
  output.value = "";
  try {
    output.value = (await action()) ?? "";
    output.className = "good";
  } catch (error) {
    output.value = `${sentence(error.message)}.`;
    output.className = "";
  }
}

export function onSubmit(form, action) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    report(form, action);
  });
}
