// Sliders without a server: each position names a picture that tools/sliders.py drew.
// No picture is fetched until a slider moves.
for (const form of document.querySelectorAll("form.sliders")) {
  const picture = [...document.querySelectorAll(".cell-output img")].findLast(
    (image) => image.compareDocumentPosition(form) & Node.DOCUMENT_POSITION_FOLLOWING,
  );
  const words = picture.closest(".cell").querySelector(".cell-output-stdout code");
  const printed = JSON.parse(form.dataset.printed);

  // Show each slider's value, and give the number of the frame that they name.
  const read = () => {
    let frame = 0;
    for (const slider of form.querySelectorAll("input")) {
      const stops = slider.dataset.stops.split(" ");
      slider.nextElementSibling.value = stops[slider.value];
      slider.setAttribute("aria-valuetext", stops[slider.value]);
      frame = frame * stops.length + slider.valueAsNumber;
    }
    return frame;
  };

  read();
  form.addEventListener("input", () => {
    // Frames differ a little in size. The slider must not move from under the hand.
    picture.style.height ||= `${picture.height}px`;
    picture.style.objectFit = "contain";
    const frame = read();
    picture.src = `${form.dataset.frames}/${frame}.png`;
    if (words && printed.length) words.textContent = printed[frame].trimEnd();
  });
  window.addEventListener("resize", () => (picture.style.height = ""));
}
