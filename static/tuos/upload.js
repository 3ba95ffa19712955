/* A form that sends large files: refuses too much before it travels, and shows how far the sending is. */
"use strict";
document.addEventListener("change", ({ target }) => {
  if (!target.dataset.mostBytes) return;
  const bytes = [...target.files].reduce((sum, file) => sum + file.size, 0);
  target.setCustomValidity(bytes > Number(target.dataset.mostBytes) ? "These files are over the size limit." : "");
  target.reportValidity();
});
document.addEventListener("htmx:xhr:progress", ({ target, detail }) => {
  const bar = target.querySelector("progress");
  if (bar && detail.lengthComputable) Object.assign(bar, { max: detail.total, value: detail.loaded });
});
