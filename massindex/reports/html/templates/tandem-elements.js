// Making elements. Content is appended as nodes or text, and never parsed as HTML.

const byId = (id) => document.getElementById(id);

function filled(element, attributes, content) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...content);
  return element;
}

function html(tag, attributes = {}, ...content) {
  return filled(document.createElement(tag), attributes, content);
}

function svg(tag, attributes = {}, ...content) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, content);
}

const grouped = (count) => count.toLocaleString("en");
const chargeSigns = (charge) => (charge > 1 ? "+".repeat(charge) : "");
const signed = (value, decimals) => (value < 0 ? "" : "+") + value.toFixed(decimals);
