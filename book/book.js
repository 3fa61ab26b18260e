// What the theme leaves undone. Every page can be read without this.

// A tap on a figure shows it at its full size, and another tap closes it.
function enlargeFigures() {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.className = "enlarged";
  dialog.addEventListener("click", () => dialog.close());
  for (const image of document.querySelectorAll(".bd-article img:not(a img, .stepper img)")) {
    const enlarge = () => {
      const close = Object.assign(document.createElement("button"), { textContent: "Close" });
      dialog.replaceChildren(close, Object.assign(new Image(), { src: image.src, alt: image.alt }));
      dialog.showModal();
    };
    image.tabIndex = 0;
    image.classList.add("enlarges");
    image.addEventListener("click", enlarge);
    image.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault(); // or the same key would press "Close"
      enlarge();
    });
  }
}

// A table that is too wide is set tighter. If that is not enough it says that it scrolls, and shows its verdicts early.
function fitTable(table) {
  const box = table.closest(".text_html, .pst-scrollable-table-container");
  if (!box) return;
  const fit = () => {
    box.classList.remove("tight", "scrolls");
    for (const remedy of ["tight", "scrolls"]) box.classList.toggle(remedy, box.scrollWidth > box.clientWidth + 1);
    if (box.matches(".scrolls")) bringVerdictsForward(table);
  };
  let width;
  new ResizeObserver(() => {
    if (width !== box.clientWidth) requestAnimationFrame(fit);
    width = box.clientWidth;
  }).observe(box);
}

// Figures stay on one line, flush right. Verdicts and phrases wrap, flush left, or a phone would show their blank ends.
function markWords(table) {
  const rows = [...table.rows].map((row) => [...row.cells].reverse()); // a label on the left may span several rows
  const columns = table.tBodies[0].rows[0]?.querySelectorAll("td").length ?? 0;
  for (let place = 0; place < columns; place++) {
    const cells = rows.map((row) => row[place]).filter((cell) => cell?.colSpan === 1);
    const isPhrase = (cell) => cell.matches("td") && cell.textContent.length > 24;
    if (!cells.some((cell) => isPhrase(cell) || cell.textContent.includes("verdict"))) continue;
    for (const cell of cells) cell.classList.add("words");
  }
}

// A last column of verdicts moves next to the first column of figures, where it is seen without scrolling.
function bringVerdictsForward(table) {
  if (table.rows[0].lastElementChild.textContent.trim() !== "verdict" || !table.matches(".dataframe")) return;
  const figures = table.tBodies[0].rows[0].querySelectorAll("td").length;
  if (figures < 3) return;
  // Columns are counted from the right, since a label on the left may span several rows.
  for (const row of table.rows) row.cells[row.cells.length - figures].after(row.lastElementChild);
}

// On a phone the contents lie over the page, and a link within the page would leave them there.
function closeContentsAfterTap() {
  for (const dialog of document.querySelectorAll("dialog[id$='-sidebar-modal']")) {
    dialog.addEventListener("click", (event) => event.target.closest("a[href]") && dialog.close());
  }
}

// Where the book is read from disk, a browser shows a linked notebook as text, and lets a page read only scripts.
// So each notebook is also there as a script, which calls saveNotebook.
function downloadFromDisk() {
  const link = document.querySelector(".notebook-download a[download]");
  if (!link || location.protocol !== "file:") return;
  window.saveNotebook = (text) => {
    const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
    Object.assign(document.createElement("a"), { href, download: decodeURI(link.getAttribute("href")) }).click();
  };
  link.addEventListener("click", (event) => {
    event.preventDefault();
    document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
  });
}

// Sphinx takes a search result's excerpt from all of <main>, where the theme also has its menus.
function excerptTheArticle() {
  const textOf = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const article = new DOMParser().parseFromString(html, "text/html").querySelector(".bd-article");
    if (!article) return "";
    article.querySelectorAll("summary, .notebook-download, .stepper").forEach((control) => control.remove());
    return textOf(`<main role="main">${article.innerHTML}</main>`, anchor).replace(/\s+/g, " ").trim();
  };
}

document.addEventListener("DOMContentLoaded", () => {
  enlargeFigures();
  document.querySelectorAll(".bd-article table.dataframe").forEach(markWords);
  document.querySelectorAll(".bd-article table").forEach(fitTable);
  closeContentsAfterTap();
  downloadFromDisk();
  excerptTheArticle();
});
