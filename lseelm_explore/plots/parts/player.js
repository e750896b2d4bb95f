// The browser's half of player.py. It runs whenever the button, the slider or the film changes.
const FILM = 60, KERNEL = 200; // milliseconds between frames: of a film, and of those that the kernel draws

export default ({ button, slider, waits }) => {
  const film = () => slider.tags;
  const quietly = (model, name, value) => model.setv({ [name]: value }, { sync: false });
  const move = (value) => slider.setv({ value }, { sync: !waits });

  function step() {
    if (!slider.document) return clearInterval(button.lseTimer);
    if (waits && !film().length) return;
    if (slider.value < slider.end) move(Math.min(slider.value + (waits ? 1 : 2), slider.end));
    else button.active = false;
  }

  for (const change of film()[slider.value] ?? []) quietly(...change);
  quietly(button, "label", button.active ? "❚❚" : "▶");
  if (button.active && !button.lseTimer) {
    button.lseTimer = setInterval(step, waits ? FILM : KERNEL);
    if (slider.value === slider.end) move(0);
  } else if (!button.active && button.lseTimer) {
    button.lseTimer = clearInterval(button.lseTimer);
    slider.setv({ value: slider.value }, { check_eq: false }); // tells the kernel where it stopped
  }
};
