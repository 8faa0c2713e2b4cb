// Type-ahead. The page works without it.
const box = document.querySelector("[data-suggest]");
let timer;

function suggestSoon(event) {
  clearTimeout(timer);
  // While an input method is composing, its own candidate window is showing.
  if (event.isComposing) return;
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

box.addEventListener("input", suggestSoon);
box.addEventListener("compositionend", suggestSoon);
