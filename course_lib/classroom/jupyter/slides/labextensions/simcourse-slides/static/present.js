// Run the lesson that JupyterLab opens, then hand it to jupyterlab-deck.
// JupyterLab loads an extension through `init` and `get`. This one imports nothing, so it offers
// those two itself and needs no build step.
(() => {
  const style = document.currentScript.src.replace(/present\.js.*/, "present.css");
  const pause = () => new Promise((resolve) => setTimeout(resolve, 200));

  async function present(app) {
    document.head.append(
      Object.assign(document.createElement("link"), { rel: "stylesheet", href: style }),
    );
    await app.restored;
    const kernel = () => app.shell.currentWidget?.sessionContext?.session?.kernel;
    while (kernel()?.connectionStatus !== "connected" || kernel().status !== "idle") await pause();

    const lesson = app.shell.currentWidget;
    document.body.dataset.simcourse = "running";
    await app.commands.execute("notebook:run-all-cells");
    // After an error, stay in the notebook, where the lecturer can see it.
    const outputs = lesson.content.model.toJSON().cells.flatMap((cell) => cell.outputs ?? []);
    if (outputs.some((output) => output.output_type === "error")) {
      document.body.dataset.simcourse = "failed";
      return;
    }
    lesson.content.activeCellIndex = 0;
    await app.commands.execute("deck:start");
    document.body.dataset.simcourse = "presenting";
  }

  const plugin = {
    id: "simcourse-slides:present",
    autoStart: true,
    activate: (app) => void present(app),
  };
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["simcourse-slides"] = {
    init: async () => {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
