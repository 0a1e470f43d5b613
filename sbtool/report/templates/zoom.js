// Fits a drawing into its frame, and lets it be zoomed and dragged.
const MAX_FRAME_HEIGHT = 440;
const MAX_SCALE = 4;
const MIN_DRAG = 4; // pixels; less is a click

class Zoom {
  constructor(frame) {
    this.frame = frame;
    frame.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    frame.onpointerdown = (event) => this.onPress(event);
    new ResizeObserver(() => frame.clientWidth !== this.width && this.fit()).observe(frame);
  }

  show(svg) {
    const { width, height } = svg.viewBox.baseVal;
    this.svg = svg;
    this.size = [width, height];
    this.frame.replaceChildren(svg);
    this.fit();
  }

  fit() {
    if (!this.svg) return;
    this.width = this.frame.clientWidth;
    this.least = Math.min(1, this.width / this.size[0], MAX_FRAME_HEIGHT / this.size[1]);
    this.scale = this.least;
    this.centre = this.size.map((extent) => extent / 2);
    this.place();
  }

  // `offset` is the point that stays still, in pixels from the middle of the frame.
  by(factor, offset = [0, 0]) {
    const scale = Math.min(Math.max(this.scale * factor, this.least), MAX_SCALE);
    this.centre = this.centre.map((at, axis) => at + offset[axis] * (1 / this.scale - 1 / scale));
    this.scale = scale;
    this.place();
  }

  place() {
    const pixels = [this.width, Math.min(this.size[1] * this.scale, MAX_FRAME_HEIGHT)];
    const seen = pixels.map((extent) => extent / this.scale);
    const corner = seen.map((extent, axis) => {
      const spare = Math.max(this.size[axis] - extent, 0);
      return Math.min(Math.max(this.centre[axis] - extent / 2, 0), spare);
    });
    this.centre = corner.map((at, axis) => at + seen[axis] / 2);
    this.svg.setAttribute("width", pixels[0]);
    this.svg.setAttribute("height", pixels[1]);
    this.svg.setAttribute("viewBox", [...corner, ...seen].join(" "));
  }

  // The plain wheel still scrolls the page. A pinch on a touchpad comes with Ctrl.
  onWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const box = this.frame.getBoundingClientRect();
    const offset = [event.clientX - box.x - box.width / 2, event.clientY - box.y - box.height / 2];
    this.by(Math.exp(-Math.max(Math.min(event.deltaY, 40), -40) / 100), offset);
  }

  onPress(press) {
    const start = this.centre;
    this.wasDragged = false;
    document.onpointermove = (event) => {
      const moved = [event.clientX - press.clientX, event.clientY - press.clientY];
      this.wasDragged ||= Math.hypot(...moved) >= MIN_DRAG;
      this.centre = start.map((at, axis) => at - moved[axis] / this.scale);
      this.place();
    };
    document.onpointerup = document.onpointercancel = () => (document.onpointermove = null);
  }
}

