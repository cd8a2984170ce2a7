// The first-run page suggests the browser's time zone.
const zone = document.querySelector('form[action="/setup"] [name=zone]');
if (zone && !zone.value && !document.querySelector('form[action="/setup"] .error')) {
  zone.value = Intl.DateTimeFormat().resolvedOptions().timeZone ?? '';
}
