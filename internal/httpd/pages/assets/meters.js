// On a phone the filters are folded, which leaves the screen to the list.
const wide = matchMedia('(min-width: 641px)');
for (const details of document.querySelectorAll('[data-open-when-wide]:not([open])')) {
  details.open = wide.matches;
  wide.addEventListener('change', () => { details.open = wide.matches; });
}
