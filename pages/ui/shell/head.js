// Runs once, before any page. Whoever loads it says where Plotly is.

window.netsurvPlotly = new Promise((onload, onerror) => {
  const src = document.currentScript.dataset.plotly;
  document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
});

// The address follows each choice, which must not make each choice a step of the Back button.
history.pushState = function (state, title, url) {
  const stays = new URL(url, location).pathname === location.pathname;
  History.prototype[stays ? "replaceState" : "pushState"].call(this, state, title, url);
};

// After a break Streamlit reconnects to an empty session, and would wait for a click to fill it.
new MutationObserver((changes) => {
  const { target } = changes.at(-1);
  if (target.dataset.testConnectionState === "CONNECTED" && target.querySelector("h1")) {
    dispatchEvent(new Event("popstate"));
  }
}).observe(document, { subtree: true, attributeFilter: ["data-test-connection-state"] });
