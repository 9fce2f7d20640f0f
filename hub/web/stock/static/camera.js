// Reads codes from the camera: in the browser where it can, and otherwise on the hub.
// A browser's detector may exist and find nothing, as when it needs a download, so it is trusted only once it has read a code.
import { post, timeLimit } from "../api.js";

const PAUSE_MS = 150;
// A code that stays in view is one scan. It has left after this long, and this many pictures, without it.
const GONE_MS = 1200;
const GONE_PICTURES = 3;

const detector = (async () => {
  const formats = (await globalThis.BarcodeDetector?.getSupportedFormats().catch(() => [])) ?? [];
  return formats.includes("qr_code") ? new BarcodeDetector() : null;
})();
let detectorWorks = false;

/** `source` is a video or an ImageBitmap. */
export async function codesIn(source, longestSide) {
  const found = await (await detector)?.detect(source).catch(() => null);
  detectorWorks ||= found?.length > 0;
  if (found && detectorWorks) return found.map((code) => code.rawValue);
  return codesReadByHub(source, longestSide).catch((error) => {
    if (found && error.status === 0) return []; // with no connection, the detector is all there is
    throw error;
  });
}

async function codesReadByHub(source, longestSide) {
  const [width, height] = [source.videoWidth ?? source.width, source.videoHeight ?? source.height];
  const scale = Math.min(1, longestSide / Math.max(width, height));
  const canvas = Object.assign(document.createElement("canvas"), { width: width * scale, height: height * scale });
  canvas.getContext("2d").drawImage(source, 0, 0, canvas.width, canvas.height);
  const form = new FormData();
  form.append("picture", await new Promise((done) => canvas.toBlob(done, "image/jpeg", 0.85)), "picture.jpg");
  return (await post("/stock/read-picture", form, { key: null, signal: timeLimit(15000) })).codes;
}

export class Camera {
  #video;
  #found;
  #failed;

  constructor(video, found, failed) {
    [this.#video, this.#found, this.#failed] = [video, found, failed];
  }

  get isOn() {
    return Boolean(this.#video.srcObject);
  }

  async start() {
    const stream = await navigator.mediaDevices.getUserMedia({ video: { facingMode: "environment", width: { ideal: 1280 } } });
    this.stop();
    Object.assign(this.#video, { srcObject: stream, hidden: false });
    await this.#video.play();
    this.#watch(stream);
  }

  stop() {
    for (const track of this.#video.srcObject?.getTracks() ?? []) track.stop();
    Object.assign(this.#video, { srcObject: null, hidden: true });
  }

  async #watch(stream) {
    const inView = new Map();
    for (let picture = 0; this.#video.srcObject === stream; await new Promise((go) => setTimeout(go, PAUSE_MS))) {
      const codes = document.hidden ? null : await codesIn(this.#video, 1280).catch(this.#failed);
      if (!codes || this.#video.srcObject !== stream) continue;
      const now = { picture: ++picture, at: performance.now() };
      for (const code of codes) {
        if (!inView.has(code)) this.#found(code);
        inView.set(code, now);
      }
      for (const [code, last] of inView) {
        if (now.at - last.at > GONE_MS && now.picture - last.picture >= GONE_PICTURES) inView.delete(code);
      }
    }
  }
}
