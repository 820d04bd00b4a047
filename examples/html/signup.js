const form = document.forms[0];
const [meter, refusal] = ["ppsm-meter", "#refusal"].map((name) => form.querySelector(name));

// The server checks every password, so the form may do without a meter that failed to load.
meter.addEventListener("ppsm-error", (event) => event.preventDefault());

function show(text) {
  refusal.textContent = text;
  meter.hidden = Boolean(text); // Or its "Good" would stand beside the server's refusal.
  form.password.ariaInvalid = String(Boolean(text));
}

form.addEventListener("input", () => show(""));
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    const body = new URLSearchParams(new FormData(form));
    const { violations } = await (await fetch(form.action, { method: "POST", body })).json();
    if (!violations.length) return form.replaceWith(`Welcome, ${form.email.value}.`);
    show(violations.map(({ text }) => text).join(" "));
  } catch {
    show("The server did not answer. Please try again.");
  }
  form.password.focus();
});
