const en = {
  title: "Sign up",
  email: "Email",
  password: "Password",
  show: "Show password",
  create: "Create account",
  welcome: "Welcome",
  offline: "The server did not answer. Please try again.",
};

const de: typeof en = {
  title: "Registrieren",
  email: "E-Mail",
  password: "Passwort",
  show: "Passwort zeigen",
  create: "Konto erstellen",
  welcome: "Willkommen",
  offline: "Der Server hat nicht geantwortet. Bitte versuchen Sie es erneut.",
};

const preferred = navigator.languages.map((tag) => tag.split("-")[0]);
export const language = preferred.find((code) => code === "en" || code === "de") ?? "en";
export const texts = language === "de" ? de : en;
