// Filter the scoreboard by paper and verdict. Without this script the whole list shows.
for (const board of document.querySelectorAll(".epilib-scoreboard")) {
  const form = board.querySelector("form");
  const rows = [...board.querySelectorAll("li")];
  const filter = () => {
    const chosen = [...new FormData(form)].filter(([, value]) => value);
    for (const row of rows) row.hidden = chosen.some(([key, value]) => row.dataset[key] !== value);
    for (const group of board.querySelectorAll("section"))
      group.hidden = !group.querySelector("li:not([hidden])");
    const shown = rows.filter((row) => !row.hidden).length;
    form.querySelector("output").textContent = `${shown} of ${rows.length} cards`;
  };
  form.addEventListener("change", filter);
  form.hidden = false;
  filter();
}
