// Talks to the node.

const TOKEN = "encoder-node token";
const PATIENCE_MS = 3000;

// A whole number that a double cannot hold stays the text that the node wrote.
const exact = (_, value, context) =>
  Number.isInteger(value) && !Number.isSafeInteger(value) ? (context?.source ?? "too large for this browser") : value;

function understand(status, text) {
  const answer = JSON.parse(text, exact);
  if (status !== 200) throw new Error(answer.error);
  return answer;
}

const authorization = () => `Bearer ${sessionStorage.getItem(TOKEN)}`;

export async function get(path) {
  const headers = { Authorization: authorization() };
  const response = await fetch(path, { headers, signal: AbortSignal.timeout(PATIENCE_MS) });
  return understand(response.status, await response.text());
}

function send(path, type, body, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", path);
    request.setRequestHeader("Authorization", authorization());
    request.setRequestHeader("Content-Type", type);
    request.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
    request.onload = () => resolve(request);
    request.onerror = () => reject(new Error("the encoder did not answer, so check whether the change was made"));
    request.send(body);
  }).then((request) => understand(request.status, request.responseText));
}

export const post = (path, value = null) => send(path, "application/json", JSON.stringify(value));
export const upload = (path, file, onProgress) => send(path, "application/octet-stream", file, onProgress);

export async function logIn(password) {
  sessionStorage.setItem(TOKEN, (await post("page/login", { password })).token);
}

export async function logOut() {
  await post("page/logout").finally(() => sessionStorage.removeItem(TOKEN));
}
