// Run by check_site.py on a narrow screen: what is out of reach beyond its edge.
() => {
  const width = document.documentElement.clientWidth;
  const faults = new Set();
  const page = document.documentElement.scrollWidth;
  if (page > width) faults.add(`is ${page} px wide on a screen of ${width}`);

  // The layout clips what sticks out, so a page can fit and still lose text.
  const visit = (node) => {
    const box = node.getBoundingClientRect();
    const { overflowX } = getComputedStyle(node);
    const holdsItsContent = overflowX !== "visible";
    const hasText = [...node.childNodes].some((child) => child.data?.trim());
    const spills = hasText && !holdsItsContent && node.scrollWidth > node.clientWidth + 1;
    const right = spills ? box.left + node.scrollWidth : box.right;
    if (box.width && right > width + 1) {
      const words = node.textContent.trim().replace(/\s+/g, " ").slice(0, 60);
      faults.add(`cut off at ${width} px: <${node.localName}> ${words}`);
    } else if (!holdsItsContent) [...node.children].forEach(visit);
  };
  visit(document.querySelector("main"));
  for (const tag of document.querySelectorAll(".katex-html > .tag")) {
    const [own, box] = [tag, tag.closest(".katex-display")].map((n) => n.getBoundingClientRect());
    if (own.right > box.right + 1 || own.bottom > box.bottom + 1) {
      faults.add(`the number ${tag.textContent} is out of sight at ${width} px`);
    }
  }
  return [...faults];
}
