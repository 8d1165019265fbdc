// Every panel's picks, with undo. A panel's list is replaced, never changed, so old states cost little to keep.

import { outline } from "data";

const isSame = (one, other) => one === other || JSON.stringify(one) === JSON.stringify(other);

export class Edits {
  #settled;
  #past = [];
  #future = [];
  #saved = outline.picks;
  panels = outline.picks;
  isKept = true; // whether the browser lets the page keep edits across a reload

  constructor() {
    try {
      const kept = JSON.parse(localStorage.getItem(outline.name));
      if (kept) {
        this.panels = outline.picks.map((picks, number) => kept.changed[number] ?? picks);
        this.#past.push(outline.picks);
        if (kept.isSaved) this.#saved = this.panels;
      }
    } catch {
      this.isKept = false;
    }
    this.#settled = this.panels;
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  get isSaved() {
    return this.panels.every((picks, number) => isSame(picks, this.#saved[number]));
  }

  /** Changes until the next `settle` are undone as one. */
  change(number, picks) {
    this.panels = this.panels.map((old, each) => (each === number ? picks : old));
  }

  settle() {
    if (this.panels.every((picks, number) => isSame(picks, this.#settled[number]))) return;
    this.#past.push(this.#settled);
    this.#future = [];
    this.#become(this.panels);
  }

  undo() {
    this.#travel(this.#past, this.#future);
  }

  redo() {
    this.#travel(this.#future, this.#past);
  }

  markSaved() {
    this.#saved = this.panels;
    this.#become(this.panels);
  }

  #travel(from, to) {
    if (!from.length) return;
    to.push(this.#settled);
    this.#become(from.pop());
  }

  #become(panels) {
    this.panels = panels;
    this.#settled = panels;
    const changed = [...panels.entries()].filter(([number, picks]) => !isSame(picks, outline.picks[number]));
    try {
      const kept = JSON.stringify({ changed: Object.fromEntries(changed), isSaved: this.isSaved });
      if (changed.length) localStorage.setItem(outline.name, kept);
      else localStorage.removeItem(outline.name);
      this.isKept = true;
    } catch {
      this.isKept = false;
    }
  }
}
