// The calendar picker. Its hidden field has a digit for each cell: 0 sleeps, 1 listens, 2 listens and sends.
const picker = document.querySelector('.picker');
if (picker) {
  const field = picker.closest('form').elements.cal;
  const body = picker.tBodies[0];
  const cells = [...body.querySelectorAll('td')];
  const presets = document.querySelector('.picker-presets');
  const words = ['sleeps', 'listens', 'listens and sends'];

  const show = () => {
    cells.forEach((cell, i) => {
      cell.dataset.does = field.value[i] ?? '0';
      cell.ariaLabel = words[cell.dataset.does];
    });
    for (const button of presets.querySelectorAll('[data-preset]')) button.ariaPressed = button.dataset.grid === field.value;
  };
  const store = (digits) => {
    field.value = digits;
    show();
    field.dispatchEvent(new Event('input', { bubbles: true }));
  };
  // A row's heading stands for all its days.
  const daysOf = (cell) => (cell.matches('th') ? [...cell.parentElement.cells].slice(1) : [cell]);
  const paint = (cell, does) => {
    for (const day of daysOf(cell)) day.dataset.does = does;
    store(cells.map((day) => day.dataset.does).join(''));
  };
  const following = (cell) => (Math.min(...daysOf(cell).map((day) => day.dataset.does)) + 1) % words.length;

  // The grid is one stop for the Tab key.
  for (const cell of body.querySelectorAll('th, td')) cell.tabIndex = -1;
  let stop = body.rows[0].cells[0];
  stop.tabIndex = 0;
  body.addEventListener('focusin', ({ target }) => {
    stop.tabIndex = -1;
    stop = target;
    stop.tabIndex = 0;
  });
  body.addEventListener('keydown', (event) => {
    const row = stop.parentElement;
    if (event.key === ' ' || event.key === 'Enter') {
      event.preventDefault();
      return paint(stop, following(stop));
    }
    const moves = {
      ArrowLeft: stop.previousElementSibling, ArrowRight: stop.nextElementSibling, Home: row.firstElementChild, End: row.lastElementChild,
      ArrowUp: row.previousElementSibling?.cells[stop.cellIndex], ArrowDown: row.nextElementSibling?.cells[stop.cellIndex],
    };
    if (!(event.key in moves)) return;
    event.preventDefault();
    moves[event.key]?.focus();
  });

  // A mouse paints while its button is held. A finger taps, since dragging must scroll.
  let brush = null;
  let byMouse = false;
  body.addEventListener('pointerdown', (event) => {
    const cell = event.target.closest('th, td');
    byMouse = event.pointerType === 'mouse';
    if (cell && byMouse && event.button === 0) paint(cell, brush = following(cell));
  });
  body.addEventListener('pointerover', (event) => {
    if (!event.buttons) brush = null;
    if (brush !== null && event.target.matches('td')) paint(event.target, brush);
  });
  body.addEventListener('click', (event) => {
    const cell = event.target.closest('th, td');
    if (cell && !byMouse) paint(cell, following(cell));
    byMouse = false;
  });

  presets.hidden = false;
  presets.addEventListener('click', ({ target }) => {
    if (target.dataset.grid !== undefined) store(target.dataset.grid);
  });
  show();
}

// The estimates follow the input. The server works them out, and each part of its reply replaces the element of its id.
const estimated = document.querySelector('form[data-estimate]');
let pause;
let asking;
estimated?.addEventListener('input', () => {
  clearTimeout(pause);
  asking?.abort();
  pause = setTimeout(async () => {
    asking = new AbortController();
    const request = { method: 'POST', body: new URLSearchParams(new FormData(estimated)), signal: asking.signal, redirect: 'error' };
    const html = await fetch(estimated.dataset.estimate, request).then((reply) => (reply.ok ? reply.text() : '')).catch(() => '');
    for (const fresh of [...new DOMParser().parseFromString(html, 'text/html').body.children]) {
      document.getElementById(fresh.id)?.replaceWith(fresh);
    }
  }, 200);
});
