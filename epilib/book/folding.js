// One remembered switch that opens all the code. Without this script each cell opens by itself.
(() => {
  const folds = document.querySelectorAll("details.epilib-code");
  if (!folds.length) return;
  const KEY = "epilib-code";
  const label = document.createElement("label");
  label.className = "epilib-switch";
  label.innerHTML = '<input type="checkbox" role="switch" autocomplete="off">Show code';
  const box = label.firstChild;
  const apply = () => folds.forEach((fold) => (fold.open = box.checked));
  try {
    box.checked = localStorage.getItem(KEY) === "open";
  } catch {} // storage is blocked: the switch lasts for this page
  box.addEventListener("change", () => {
    apply();
    try {
      localStorage.setItem(KEY, box.checked ? "open" : "shut");
    } catch {}
  });
  (document.querySelector(".article-header-buttons") ?? folds[0].parentNode).prepend(label);
  if (box.checked) apply();
})();
