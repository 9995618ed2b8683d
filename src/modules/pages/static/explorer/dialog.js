import { button, element } from '../common/dom.js';

/** Opens a modal dialog, which leaves the page when it closes. */
export function openDialog(title, ...content) {
  const close = button('×', () => dialog.close(), { ariaLabel: 'Close', title: 'Close' });
  const head = element('header', {}, element('h2', {}, title), close);
  const dialog = element('dialog', { className: 'card', ariaLabel: title }, head, ...content);
  dialog.addEventListener('close', () => dialog.remove());
  document.body.appendChild(dialog).showModal();
  return dialog;
}
