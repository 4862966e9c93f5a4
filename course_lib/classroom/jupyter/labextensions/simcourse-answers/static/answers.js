// JupyterLab removes style sheets from Markdown cells, so an extension must load this one.
// It offers `init` and `get` itself, with an empty list of plugins, and needs no build step.
document.head.append(
  Object.assign(document.createElement("link"), {
    rel: "stylesheet",
    href: document.currentScript.src.replace(/answers\.js.*/, "answers.css"),
  }),
);
window._JUPYTERLAB ??= {};
window._JUPYTERLAB["simcourse-answers"] = {
  init: async () => {},
  get: async () => () => ({ __esModule: true, default: [] }),
};
