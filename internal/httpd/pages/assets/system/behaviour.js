// What any page can ask for with a data attribute. Every page also works without it.

// data-confirm="Question?" on a submit button asks before its form is sent.
const dialog = document.getElementById('confirmation');
let confirmed = null;
document.addEventListener('submit', (event) => {
  const button = event.submitter;
  if (!button?.dataset.confirm || button === confirmed) return;
  event.preventDefault();
  const yes = dialog.querySelector('[value=yes]');
  dialog.querySelector('p').textContent = button.dataset.confirm;
  yes.textContent = button.textContent;
  yes.classList.toggle('danger', button.classList.contains('danger'));
  dialog.returnValue = '';
  dialog.onclose = () => {
    if (dialog.returnValue !== 'yes') return;
    confirmed = button;
    button.form.requestSubmit(button);
    confirmed = null;
  };
  dialog.showModal();
});

// A double click sends a form once. The pause is short, since a download leaves the page in place.
document.addEventListener('submit', (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.getAttribute('method') !== 'post') return;
  if (form.hasAttribute('aria-busy')) return event.preventDefault();
  form.setAttribute('aria-busy', 'true');
  setTimeout(() => form.removeAttribute('aria-busy'), 2000);
});

// data-tick-all="name" on a checkbox ticks all of that name in its form.
document.addEventListener('change', ({ target }) => {
  for (const all of target.form?.querySelectorAll('[data-tick-all]') ?? []) {
    const boxes = [...target.form.elements].filter((box) => box.name === all.dataset.tickAll);
    if (target === all) boxes.forEach((box) => { box.checked = all.checked; });
    all.checked = boxes.every((box) => box.checked);
    all.indeterminate = !all.checked && boxes.some((box) => box.checked);
  }
});

// data-copy on a button copies the text before it. Browsers allow that only on HTTPS and localhost.
for (const button of navigator.clipboard ? document.querySelectorAll('[data-copy]') : []) {
  button.hidden = false;
  button.addEventListener('click', async () => {
    await navigator.clipboard.writeText(button.previousElementSibling.textContent);
    button.lastElementChild.textContent = 'Copied';
  });
}

// data-back on a button leads back, to a form with what was typed still in it.
for (const button of history.length > 1 ? document.querySelectorAll('[data-back]') : []) {
  button.hidden = false;
  button.addEventListener('click', () => history.back());
}

// data-refresh="5" on an element with an id fetches it anew every five seconds, until it comes without the attribute.
// It is taken from this page, or from the one in data-source.
function refreshLater(element) {
  if (!element?.dataset.refresh) return;
  setTimeout(async () => {
    if (document.hidden || element.querySelector(':is(input, select, textarea):focus')) return refreshLater(element);
    const html = await fetch(element.dataset.source ?? location.href).then((reply) => reply.text(), () => '');
    const fresh = new DOMParser().parseFromString(html, 'text/html').getElementById(element.id);
    if (fresh) element.replaceWith(fresh);
    refreshLater(fresh ?? element);
  }, element.dataset.refresh * 1000);
}
document.querySelectorAll('[data-refresh]').forEach(refreshLater);

// A refused form starts at its first error.
const refused = document.querySelector('[aria-invalid]');
refused?.closest('details')?.setAttribute('open', '');
refused?.focus();

// The key "/" goes to the search field.
document.addEventListener('keydown', (event) => {
  const search = document.querySelector('input[type=search]');
  if (event.key !== '/' || !search || event.target.matches('input, textarea, select')) return;
  event.preventDefault();
  search.focus();
  search.select();
});
