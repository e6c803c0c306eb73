// A click on a heading sorts its table by that column; a second click reverses it.
for (const heading of document.querySelectorAll("table.sortable th")) {
  heading.addEventListener("click", () => {
    const table = heading.closest("table");
    const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of table.querySelectorAll("th")) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", direction === 1 ? "ascending" : "descending");

    const words = new Intl.Collator(undefined, { numeric: true });
    const order = (a, b) => {
      const [x, y] = [a.dataset.value, b.dataset.value];
      if (x === undefined || y === undefined) {
        return direction * words.compare(a.textContent, b.textContent);
      }
      const [noX, noY] = [x, y].map((value) => Number.isNaN(parseFloat(value)));
      return noX || noY ? noX - noY : direction * (x - y);
    };
    const column = heading.cellIndex;
    const body = table.tBodies[0];
    const rows = [...body.rows].sort((a, b) => order(a.cells[column], b.cells[column]));
    for (const row of rows) body.append(row);
  });
}
