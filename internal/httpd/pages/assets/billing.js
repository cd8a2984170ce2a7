// The export form's buttons for the usual periods.
for (const button of document.querySelectorAll('.export [data-first]')) {
  button.hidden = false;
  button.addEventListener('click', () => {
    button.form.elements.first.value = button.dataset.first;
    button.form.elements.last.value = button.dataset.last;
  });
}
