// Run by check_site.py after a search: where the results lead, and whether they can be read.
async () => {
  await Promise.allSettled(document.getAnimations().map((slide) => slide.finished));
  const panel = document.querySelector(".smalldocs-search-results");
  const { left, right, top, bottom } = panel.getBoundingClientRect();
  const isSeen = (x) => panel.contains(document.elementFromPoint(x, (top + bottom) / 2));
  const faults = [];
  if (!isSeen(left + 2) || !isSeen(right - 2) || panel.scrollWidth > panel.clientWidth) {
    faults.push(`the results are cut off at ${innerWidth} px`);
  }
  const prose = panel.cloneNode(true);
  prose.querySelectorAll(".katex").forEach((formula) => formula.remove());
  const tex = prose.textContent.match(/\\[([a-zA-Z].{0,40}/);
  if (tex) faults.push(`raw TeX: ${tex[0]}`);
  return { faults, links: [...panel.querySelectorAll("a")].map((link) => link.href) };
}
