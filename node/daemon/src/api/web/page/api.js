// Talks to the node.

const TOKEN = "encoder-node token";
const PATIENCE_MS = 3000;
const JSON_TYPE = "application/json";

// The node's refusal of a request. `parameter` is the name of the one at fault, if it is one.
class Refusal extends Error {
  constructor({ error, parameter }) {
    super(error);
    this.parameter = parameter;
  }
}

// A whole number that a double cannot hold stays the text that the node wrote.
const exact = (_, value, context) =>
  Number.isInteger(value) && !Number.isSafeInteger(value) ? (context?.source ?? "too large for this browser") : value;

function understand(status, text) {
  const answer = JSON.parse(text, exact);
  if (status !== 200) throw new Refusal(answer);
  return answer;
}

const authorization = () => `Bearer ${sessionStorage.getItem(TOKEN)}`;

// A question, which is given up if the node is slow. With a `value` it is a POST.
export async function ask(path, value) {
  const headers = { Authorization: authorization(), "Content-Type": JSON_TYPE };
  const sent = value === undefined ? {} : { method: "POST", body: JSON.stringify(value) };
  const response = await fetch(path, { ...sent, headers, signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => {
    throw new Error("the encoder did not answer");
  });
  return understand(response.status, await response.text());
}

// A change. It stays open however long the node takes, since only the answer tells what has become of it.
export function send(path, body, { type = JSON_TYPE, deadline, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", path);
    request.setRequestHeader("Authorization", authorization());
    request.setRequestHeader("Content-Type", type);
    if (deadline !== undefined) request.setRequestHeader("Encoder-Deadline", deadline);
    request.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
    request.onload = () => resolve(request);
    request.onerror = () => reject(new Error("the encoder did not answer, so check whether the change was made"));
    request.send(body);
  }).then((request) => understand(request.status, request.responseText));
}

export async function logIn(password) {
  sessionStorage.setItem(TOKEN, (await send("page/login", JSON.stringify({ password }))).token);
}

export function logOut() {
  const told = send("page/logout", "null");
  sessionStorage.removeItem(TOKEN);
  return told;
}
