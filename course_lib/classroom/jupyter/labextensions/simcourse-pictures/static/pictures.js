// JupyterLab leaves a picture's alt text in the output's metadata. This puts it on the image.
// It changes only the page, never the notebook. It offers `init` and `get`, and needs no build step.
(() => {
  function describe(app) {
    for (const panel of app.shell.widgets("main")) {
      for (const cell of panel.content?.widgets ?? []) {
        cell.outputArea?.widgets.forEach((output, index) => {
          const alt = cell.model.outputs.get(index)?.metadata["image/png"]?.alt;
          const image = output.node.querySelector("img:not([alt])");
          // A live widget describes its picture itself, so there the image is left silent.
          if (image && alt) image.alt = image.closest(".jupyter-widgets") ? "" : alt;
        });
      }
    }
  }

  function watch(app) {
    const holdsImage = (node) => node.matches?.("img:not([alt]), :has(img:not([alt]))");
    new MutationObserver((changes) => {
      if (changes.some((change) => [...change.addedNodes].some(holdsImage))) describe(app);
    }).observe(document.body, { childList: true, subtree: true });
  }

  // Notebook 7 takes the arrow keys for its own shortcuts before a slider can see them.
  addEventListener("keydown", ({ key, target }) => {
    if (target.matches?.(".simcourse-explorer [role=slider]")) {
      target.toggleAttribute("data-lm-suppress-shortcuts", /^(Arrow|Home|End)/.test(key));
    }
  }, { capture: true });

  const plugin = { id: "simcourse-pictures:alt", autoStart: true, activate: watch };
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["simcourse-pictures"] = {
    init: async () => {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
