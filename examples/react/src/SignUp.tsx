import "ppsm/react";
import type { Violation } from "ppsm";
import { type FormEvent, useRef, useState } from "react";
import rules from "./rules.json";
import { language, texts } from "./texts";

export interface Account {
  email: string;
  password: string;
}

export function SignUp({ onSignUp }: { onSignUp: (account: Account) => void }) {
  const [email, setEmail] = useState("");
  const [password, setPassword] = useState("");
  const [revealed, setRevealed] = useState(false);
  const [refusal, setRefusal] = useState(""); // The server's.
  const [isOffline, setOffline] = useState(false);
  const isSending = useRef(false);
  const field = useRef<HTMLInputElement>(null);

  async function signUp() {
    const headers = { "Accept-Language": language };
    const response = await fetch("/signup", { method: "POST", headers, body: JSON.stringify({ email, password }) });
    const { violations }: { violations: Violation[] } = await response.json();
    if (response.ok) return onSignUp({ email, password });
    if (field.current?.value !== password) return; // The user has typed on.
    setRefusal(violations[0].text);
    field.current.focus();
  }

  async function submit(event: FormEvent) {
    event.preventDefault();
    if (isSending.current) return; // A double click must not make two accounts.
    isSending.current = true;
    setOffline(false);
    await signUp().catch(() => setOffline(true));
    isSending.current = false;
  }

  return (
    <form onSubmit={submit}>
      <label htmlFor="email">{texts.email}</label>
      <input
        id="email"
        type="email"
        autoComplete="username"
        required
        value={email}
        onChange={(event) => setEmail(event.target.value)}
      />
      <label htmlFor="password">{texts.password}</label>
      <input
        id="password"
        type={revealed ? "text" : "password"}
        autoComplete="new-password"
        required
        ref={field}
        aria-invalid={Boolean(refusal)}
        value={password}
        onChange={(event) => {
          setPassword(event.target.value);
          setRefusal("");
        }}
      />
      <label className="show">
        <input type="checkbox" checked={revealed} onChange={(event) => setRevealed(event.target.checked)} /> {texts.show}
      </label>
      <ppsm-meter
        for="password"
        policy={rules.policy}
        context={rules.site}
        context-from="email"
        compact
        refusal={refusal}
        // If the model fails to load, leave the check to the server. Without this, the form stays shut.
        onppsm-error={(event) => event.preventDefault()}
      />
      <button>{texts.create}</button>
      <p role="alert">{isOffline && texts.offline}</p>
    </form>
  );
}
