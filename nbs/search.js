// The search box. It ranks the sections in search.json (from tools/search_index.py) so
// that a page that explains a term comes before the pages that only use it.
(() => {
  const MOST_RESULTS = 12;
  const SNIPPET = { before: 8, length: 34 }; // in words
  // What a match is worth in each field. `terms` are emphasised words and defined names.
  const WEIGHTS = { terms: 4, section: 3, title: 1.5, text: 2, code: 0.3 };
  const LESSON = 2; // a chapter or a guide counts this much more than the reference
  const SAME_PAGE = 0.6; // each further section of one page counts this much less
  const TEX = /\\\(.*?\\\)/g;

  const root = document.querySelector('meta[name="smalldocs:offset"]').content;
  const theirs = document.querySelector(".smalldocs-search");
  const box = theirs.cloneNode(true); // the same box, without smalldocs' handlers
  theirs.replaceWith(box);
  const input = box.querySelector("input");
  const panel = box.querySelector(".smalldocs-search-results");

  // Lower case with single spaces, and without accents, TeX, punctuation or plurals.
  const simplify = (text) =>
    text.replace(TEX, " ").normalize("NFD").replace(/\p{M}/gu, "").toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, " ").replace(/(?<=\S{3})s\b/g, "").trim();

  let loading;
  const load = () =>
    (loading ??= fetch(root + "search.json").then((reply) => reply.json()).then((all) =>
      all.map((entry) => ({
        ...entry,
        fields: Object.entries(WEIGHTS).map(([name, weight]) => [
          ` ${simplify(entry[name])} `,
          weight,
        ]),
      }))));

  // A whole word counts twice as much as the start of one. Repeats add less and less.
  const worth = (entry, words) =>
    entry.fields.reduce((sum, [text, weight]) => {
      const count = (text.split(` ${words}`).length + text.split(` ${words} `).length - 2) / 2;
      return sum + (weight * count) / (count + 1);
    }, 0);

  // Every word must occur, and the words in a row count for more than all of them apart.
  function score(entry, query) {
    const each = query.split(" ").map((word) => worth(entry, word));
    if (each.includes(0)) return 0;
    const apart = each.reduce((a, b) => a + b) / each.length;
    return (apart + 3 * worth(entry, query)) * (entry.lesson ? LESSON : 1);
  }

  function rank(entries, query) {
    const bestFirst = (a, b) => b.score - a.score;
    const hits = entries.map((entry) => ({ entry, score: score(entry, query) }));
    const earlier = {};
    for (const hit of hits.sort(bestFirst)) {
      const page = hit.entry.href.split("#")[0];
      earlier[page] = (earlier[page] ?? -1) + 1;
      hit.score *= SAME_PAGE ** earlier[page];
    }
    return hits.filter((hit) => hit.score).sort(bestFirst).map((hit) => hit.entry);
  }

  function element(tag, className, ...children) {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...children);
    return made;
  }

  // The words around the best match, with the query's marked. A formula is one word.
  function snippet(text, query) {
    const wanted = query.split(" ");
    const words = text.match(/(?:\\\(.*?\\\)|\S)+/g) ?? [];
    const plain = words.map((word) => ` ${simplify(word)}`);
    const marked = plain.map((word) => wanted.some((one) => word.includes(` ${one}`)));
    const inARow = marked.findIndex(
      (is, i) => is && plain.slice(i, i + wanted.length).join("").includes(` ${query}`),
    );
    const start = Math.max(0, (inARow < 0 ? marked.indexOf(true) : inARow) - SNIPPET.before);
    const end = start + SNIPPET.length;
    const shown = words.slice(start, end).flatMap((word, i) => [
      marked[start + i] ? element("mark", "", word) : word,
      " ",
    ]);
    return [start ? "… " : "", ...shown, end < words.length ? "…" : ""];
  }

  function result(entry, query) {
    const link = element("a", "search-result",
      element("div", "search-result-title", entry.section || entry.title),
      element("div", "search-result-section", entry.section && entry.title),
      element("div", "search-result-text", ...snippet(entry.text, query)));
    link.href = root + entry.href;
    return link;
  }

  function show(...children) {
    panel.replaceChildren(...children);
    window.renderMathInElement?.(panel, { throwOnError: false });
    panel.style.top = `${input.getBoundingClientRect().bottom + 4}px`;
    panel.classList.add("show");
    panel.scrollTop = 0;
  }
  const hide = () => panel.classList.remove("show");
  const say = (words) => show(element("div", "search-none", words));

  async function search() {
    const entries = await load().catch(() => null);
    const query = simplify(input.value);
    panel.dataset.query = input.value;
    if (query.length < 2) return hide();
    if (!entries) return say("Search needs a web server: run make serve.");
    const found = rank(entries, query).slice(0, MOST_RESULTS);
    if (!found.length) return say("No section has all of these words.");
    show(...found.map((entry) => result(entry, query)));
  }

  input.addEventListener("input", search);
  input.addEventListener("focus", search);
  box.addEventListener("keydown", (event) => {
    const stops = [input, ...panel.querySelectorAll("a")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) stops.at((stops.indexOf(event.target) + step) % stops.length).focus();
    else if (event.key === "Enter" && event.target === input) stops[1]?.click();
    else if (event.key === "Escape") hide();
    else return;
    event.preventDefault();
  });
  document.addEventListener("click", (event) => {
    if (event.target !== input) hide();
  });
})();
