// Run in each page by check_site.py: the page's own faults, its links, anchors and code.
async () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const brief = (text) => text.trim().replace(/\s+/g, " ").slice(0, 90);
  const faults = new Set();
  for (const output of all(".cell-output, .cell-output-display")) {
    const secret = output.closest(".solution + .cell") !== null;
    if (output.checkVisibility() !== secret) continue;
    faults.add(secret ? "a solution's output shows" : "an output is hidden");
  }
  all("details").forEach((fold) => (fold.open = true));
  await document.fonts.ready;

  // KaTeX marks TeX that it cannot read by nothing but the colour #cc0000.
  for (const node of all(".katex-error, .katex-html [style*=color]")) {
    if (getComputedStyle(node).color !== "rgb(204, 0, 0)") continue;
    const source = node.closest(".katex")?.querySelector("annotation") ?? node;
    faults.add(`bad TeX: ${brief(source.textContent)}`);
  }
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const { data, parentElement } = texts.currentNode;
    if (parentElement.closest("pre, code, script, style, .katex, .katex-error")) continue;
    // A dollar sign before a digit is money.
    if (/\$(?!\d)|\\[([]|\\[a-zA-Z]{2,}/.test(data)) faults.add(`raw TeX: ${brief(data)}`);
  }

  for (const image of all("img")) {
    await image.decode().catch(() => faults.add(`broken image: ${brief(image.src)}`));
  }
  for (const output of all(".cell-output-error, .cell-output-stderr")) {
    faults.add(`stored error: ${brief(output.textContent)}`);
  }
  for (const box of all("pre.sourceCode, div.sourceCode")) {
    if (box.scrollWidth <= box.clientWidth + 1) continue;
    const widest = box.textContent.split("\n").sort((a, b) => b.length - a.length)[0];
    faults.add(`code scrolls sideways: ${brief(widest)}`);
  }
  return {
    faults: [...faults],
    links: all("a[href]").map((link) => link.href),
    code: all(".cell-code").map((cell) => cell.textContent).join("\n"),
    ids: all("[id]").map((node) => node.id),
  };
}
