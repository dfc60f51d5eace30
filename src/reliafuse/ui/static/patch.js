// Brings part of the page up to date in place, so that focus, scroll and open sections stay as they were.

export function patch(target, html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  patchChildren(target, template.content);
}

function patchChildren(target, wanted) {
  let old = target.firstChild;
  for (const node of [...wanted.childNodes]) {
    const match = matchFor(node, old);
    if (!match) {
      target.insertBefore(node, old);
      continue;
    }
    while (old !== match) old = removed(old);
    patchNode(old, node);
    old = old.nextSibling;
  }
  while (old) old = removed(old);
}

function keyOf(node) {
  return node.id || (node.className === "control" && node.querySelector("label").htmlFor) || "";
}

// A node with a key may have moved up. One without is matched only in its place.
function matchFor(node, old) {
  while (old && keyOf(node) && keyOf(old) !== keyOf(node)) old = old.nextSibling;
  return old && old.nodeName === node.nodeName && keyOf(old) === keyOf(node) ? old : null;
}

function removed(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

function patchNode(old, node) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== node.nodeValue) old.nodeValue = node.nodeValue;
    return;
  }
  const { value, checked } = node;
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !node.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of node.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  patchChildren(old, node);
  if (old.matches("[type=radio]")) old.checked = checked;
  else if (old.matches("select")) old.value = value;
  else if (old.matches("input, textarea") && old !== document.activeElement && old.type !== "file") old.value = value;
}
