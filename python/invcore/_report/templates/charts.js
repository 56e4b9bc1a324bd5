"use strict";
const page = JSON.parse(document.getElementById("data").textContent);

function draw(element, figure) {
  element.style.height = `${figure.layout.height}px`;
  const config = { responsive: true, displayModeBar: false };
  return Plotly.react(element, figure.data, figure.layout, config);
}

for (const element of document.querySelectorAll("[data-figure]")) {
  draw(element, page.figures[element.dataset.figure]);
}

// A browser lays the page out anew for paper, but does not tell the charts.
function setChartWidths(width) {
  for (const element of document.querySelectorAll(".js-plotly-plot")) {
    Plotly.relayout(element, { width, autosize: width === null });
  }
}
addEventListener("beforeprint", () => setChartWidths(640));
addEventListener("afterprint", () => setChartWidths(null));
