for (const form of document.querySelectorAll("form.filters")) {
  form.addEventListener("change", () => form.requestSubmit());
}

let unsaved = false;
for (const form of document.querySelectorAll("form[method=post]:has(table)")) {
  form.addEventListener("input", () => (unsaved = true));
  form.addEventListener("submit", () => (unsaved = false));
}
window.addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
