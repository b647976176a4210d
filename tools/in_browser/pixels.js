// Run by check_site.py on a picture: what it shows once it has loaded, or null.
async (image) => {
  if (!(await image.decode().then(() => true, () => false))) return null;
  const size = { width: image.naturalWidth, height: image.naturalHeight };
  const canvas = Object.assign(document.createElement("canvas"), size);
  canvas.getContext("2d").drawImage(image, 0, 0);
  return canvas.toDataURL();
}
