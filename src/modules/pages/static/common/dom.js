/** Makes an element. Strings among the children become text, never markup; `false` ones are left out. */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

export const byId = (id) => document.getElementById(id);

export const button = (label, onclick, properties) =>
  element('button', { type: 'button', onclick, ...properties }, label);

export const field = (label, control) =>
  element('label', { className: 'field' }, element('span', {}, label), control);
