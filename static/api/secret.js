/* Copies a token or an address that is shown once. */
"use strict";
for (const button of navigator.clipboard ? document.querySelectorAll("[data-copy]") : []) {
  button.hidden = false;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).textContent);
    button.textContent = "Copied";
  });
}
// Reloading the page must not post again, which would replace what has just been copied.
if (document.getElementById("secret")) history.replaceState(null, "", location.href);
