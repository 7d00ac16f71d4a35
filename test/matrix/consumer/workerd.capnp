using Workerd = import "/workerd/workerd.capnp";

const config :Workerd.Config = (
  services = [
    (name = "main", worker = (
      modules = [(name = "main.js", esModule = embed "out/workerd.js")],
      compatibilityDate = "2026-01-01",
    )),
  ],
);
