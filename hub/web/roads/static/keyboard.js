// All markers share one stop of the Tab key, and the arrow keys lead from one to the next.
import { overlap } from "./helpers.js";

const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function addMarkerKeys(map) {
  const container = map.getContainer();
  container.addEventListener("keydown", (event) => {
    const onMarker = event.target.matches(".marker");
    if (event.target === container && event.key === "Tab" && !event.shiftKey) {
      const first = nearest(container, middle(container), (x, y) => Math.hypot(x, y));
      if (first) event.preventDefault();
      first?.focus({ preventScroll: true });
    } else if (onMarker && event.key in STEPS) {
      event.preventDefault();
      next(container, event.target, STEPS[event.key])?.focus({ preventScroll: true });
    } else if (onMarker && (event.key === "Enter" || event.key === " ")) {
      event.preventDefault();
      // A cluster gives way to its markers, so the focus needs somewhere else to be.
      if (event.target.matches(".cluster")) container.focus({ preventScroll: true });
      event.target.click();
    }
  });
}

export function markersInView(container) {
  const frame = container.getBoundingClientRect();
  return [...container.querySelectorAll(".marker")].filter((marker) => overlap(marker.getBoundingClientRect(), frame));
}

function middle(element) {
  const { x, y, width, height } = element.getBoundingClientRect();
  return [x + width / 2, y + height / 2];
}

function next(container, marker, [right, down]) {
  return nearest(container, middle(marker), (x, y) => {
    const ahead = x * right + y * down;
    return ahead > 0 ? ahead + 2 * Math.abs(x * down + y * right) : Infinity;
  });
}

function nearest(container, [fromX, fromY], cost) {
  let [best, least] = [null, Infinity];
  for (const marker of container.matches(".picking") ? [] : markersInView(container)) {
    const [x, y] = middle(marker);
    if (cost(x - fromX, y - fromY) < least) [best, least] = [marker, cost(x - fromX, y - fromY)];
  }
  return best;
}
