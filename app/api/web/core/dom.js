// Building elements. Strings always become text, never markup.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

/** `html("p.note", {title: "…", onclick}, "text", child)`. The attributes may be left out. */
export function html(tagAndClasses, ...rest) {
  return build((tag) => document.createElement(tag), tagAndClasses, rest);
}

export function svg(tagAndClasses, ...rest) {
  return build((tag) => document.createElementNS(SVG, tag), tagAndClasses, rest);
}

export function icon(name) {
  return svg("svg.icon", { "aria-hidden": true }, svg("use", { href: `web/icons.svg#${name}` }));
}

export function iconButton(name, label, onclick) {
  return html(
    "button.icon-button",
    { type: "button", "aria-label": label, title: label, onclick },
    icon(name),
  );
}

export function button(classes, onclick, ...children) {
  return html(`button.${classes}`, { type: "button", onclick }, ...children);
}

/** Replaces an element's children. The focus stays at its place among their controls. */
export function fill(element, ...children) {
  const controls = () => [...element.querySelectorAll("button, input, select")];
  const focused = controls().indexOf(document.activeElement);
  element.replaceChildren(...children.flat().filter(Boolean));
  if (focused >= 0) (controls()[focused] ?? element).focus({ preventScroll: true });
}

function build(create, tagAndClasses, rest) {
  const [tag, ...classes] = tagAndClasses.split(".");
  const element = create(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value);
  }
  element.append(...rest.flat().filter(Boolean));
  return element;
}
