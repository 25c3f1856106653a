// Mark whatever is wider than its box, so that book.css can show that it scrolls.
addEventListener("load", async () => {
  for (const image of document.querySelectorAll(".cell_output figure:not(.epilib-explorer) img")) {
    const plot = Object.assign(document.createElement("div"), { className: "epilib-plot" });
    const whole = image.closest("a") ?? image;
    whole.replaceWith(plot);
    plot.append(image);
    const toggle = () => {
      plot.classList.toggle("epilib-whole");
      mark(plot);
    };
    plot.addEventListener("click", toggle);
    plot.addEventListener("keydown", (event) => event.key === "Enter" && toggle());
  }

  function mark(box) {
    const hidden = box.scrollWidth - box.clientWidth;
    const wide = hidden > 3 && getComputedStyle(box).overflowX === "auto";
    box.classList.toggle("epilib-wide", wide);
    box.classList.toggle("epilib-more", wide && box.scrollLeft < hidden - 3);
    if (wide) box.tabIndex = 0;
  }

  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const BOXES = `p, ul, pre, div.math, div.math > mjx-container, .epilib-table, .epilib-plot,
    .pst-scrollable-table-container, :is(.epilib-pair, .epilib-part, .epilib-claims li) > div`;
  const boxes = document.querySelectorAll(`.bd-article :is(${BOXES})`);
  boxes.forEach(mark);
  document.body.setAttribute("data-measured", "");
  // A cue changes its box's height, so it waits for the next frame.
  const sizes = new ResizeObserver((changes) =>
    requestAnimationFrame(() => changes.forEach(({ target }) => mark(target))),
  );
  for (const box of boxes) {
    sizes.observe(box);
    box.addEventListener("scroll", () => mark(box), { passive: true });
  }
});
