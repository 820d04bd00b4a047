const TEXTS = {
  en: {
    title: "Sign up",
    email: "Email",
    password: "Password",
    create: "Create account",
    welcome: "Welcome",
    offline: "The server did not answer. Please try again.",
  },
  de: {
    title: "Registrieren",
    email: "E-Mail",
    password: "Passwort",
    create: "Konto erstellen",
    welcome: "Willkommen",
    offline: "Der Server hat nicht geantwortet. Bitte versuchen Sie es erneut.",
  },
};
const language =
  navigator.languages.map((tag) => tag.split("-")[0]).find((code) => code in TEXTS) ?? "en";
const texts = TEXTS[language];
document.documentElement.lang = language; // The meter follows this.
for (const node of document.querySelectorAll("[data-text]"))
  node.textContent = texts[node.dataset.text];

const form = document.forms[0];
const meter = form.querySelector("ppsm-meter");
const problem = form.querySelector("[role=alert]");
let isSending = false;

// The server checks every password, so the form may do without a meter that failed to load.
meter.addEventListener("ppsm-error", (event) => event.preventDefault());

async function signUp() {
  const body = new URLSearchParams(new FormData(form));
  const headers = { "Accept-Language": language };
  const response = await fetch(form.action, { method: "POST", headers, body });
  const { violations } = await response.json();
  if (response.ok) {
    form.remove();
    document.querySelector("[role=status]").textContent = `${texts.welcome}, ${body.get("email")}.`;
  } else if (form.password.value === body.get("password")) {
    meter.refusal = violations[0].text;
    form.password.focus();
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (isSending) return; // A double click must not make two accounts.
  isSending = true;
  problem.textContent = "";
  await signUp().catch(() => (problem.textContent = texts.offline));
  isSending = false;
});
