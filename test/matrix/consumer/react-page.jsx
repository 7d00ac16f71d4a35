// Mounts the docs' components when the row says so. `recipes` holds what the docs show.
import { Component, StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { backend } from "multiplatform-atomics";
import { Cart } from "./recipes/cart";
import { PrimeCount } from "./recipes/prime-count";
import { store } from "./recipes/tab";

class Boundary extends Component {
  state = {};
  static getDerivedStateFromError = (error) => ({ error });
  render() {
    return this.state.error ? `Caught ${this.state.error.name}` : this.props.children;
  }
}

const root = createRoot(document.querySelector("main"));
const render = (content) =>
  root.render(
    <StrictMode>
      <Boundary>{content}</Boundary>
    </StrictMode>,
  );

globalThis.backendName = backend.name;
globalThis.store = store;
globalThis.show = (size) => render(size && <PrimeCount size={size} />);
globalThis.showCart = () => render(<Cart />);
