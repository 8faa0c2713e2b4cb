// Type-ahead. The page works without it.
const box = document.querySelector("[data-suggest]");
let timer;

function suggestSoon() {
  clearTimeout(timer);
  timer = setTimeout(async () => {
    const typed = box.value;
    const response = await fetch(`${box.dataset.suggest}?${new URLSearchParams({ q: typed })}`).catch(() => null);
    if (!response?.ok) return;
    const { suggestions } = await response.json();
    if (typed !== box.value) return;
    // A browser shows only the options that contain what was typed, so each is labelled with it.
    box.list.replaceChildren(...suggestions.map(({ text }) => new Option(`${text} ← ${typed}`, text)));
  }, 150);
}

// This fires while an input method is composing too, as a phone's keyboard does until the word is finished.
box.addEventListener("input", suggestSoon);
