// Sphinx's search, with the cards among its results and the chapters above the manual.
// A result is [page, title, anchor, summary, score, file], and the last is shown first.
(() => {
  const CHAPTER = 1000;
  const stemmer = new Stemmer();
  const stems = (text) => splitQuery(text.toLowerCase()).map((word) => stemmer.stemWord(word));
  const phrase = (text) => ` ${stems(text).join(" ")} `;

  // A card ranks below a page that has the words in a heading, unless it has the very phrase.
  function cards(query, wanted, unwanted) {
    const whole = phrase(query);
    return EPILIB_CARDS.flatMap(({ page, anchor, title, summary, words }) => {
      const own = phrase(words);
      const has = (stem) => own.includes(` ${stem} `);
      if (!wanted.length || !wanted.every(has) || unwanted.some(has)) return [];
      const quoted = stems(query).length > 1 && own.includes(whole);
      return [[page, title, anchor, summary, quoted ? 2 * Scorer.title : Scorer.term + 1, page]];
    });
  }

  const pages = Search._performSearch;
  const rank = ([page, , , , score]) => score + CHAPTER * page.startsWith("chapters/");
  Search._performSearch = (query, wanted, unwanted, ...rest) =>
    [
      ...pages(query, wanted, unwanted, ...rest),
      ...cards(query, [...wanted], [...unwanted]).reverse(),
    ].sort((a, b) => rank(a) - rank(b));
})();
