import "ppsm/react";
import type { Violation } from "ppsm";
import { type FormEvent, useRef, useState } from "react";
import rules from "./rules.json";

export interface Account {
  email: string;
  password: string;
}

export function SignUp({ onSignUp }: { onSignUp: (account: Account) => void }) {
  const [email, setEmail] = useState("");
  const [password, setPassword] = useState("");
  // React sets `type` again at each render, so it must know when the user has shown the password.
  const [revealed, setRevealed] = useState(false);
  const [refusal, setRefusal] = useState("");
  const field = useRef<HTMLInputElement>(null);

  async function submit(event: FormEvent) {
    event.preventDefault();
    try {
      const response = await fetch("/signup", { method: "POST", body: JSON.stringify({ email, password }) });
      const { violations }: { violations: Violation[] } = await response.json();
      if (response.ok) return onSignUp({ email, password });
      setRefusal(violations.map(({ text }) => text).join(" "));
    } catch {
      setRefusal("The server did not answer. Please try again.");
    }
    field.current?.focus();
  }

  return (
    <form onSubmit={submit} onChange={() => setRefusal("")}>
      <label htmlFor="email">Email</label>
      <input
        id="email"
        type="email"
        autoComplete="username"
        required
        value={email}
        onChange={(event) => setEmail(event.target.value)}
      />
      <label htmlFor="password">Password</label>
      <input
        id="password"
        type={revealed ? "text" : "password"}
        autoComplete="new-password"
        required
        ref={field}
        aria-describedby="refusal"
        aria-invalid={Boolean(refusal)}
        value={password}
        onChange={(event) => setPassword(event.target.value)}
      />
      <p id="refusal" role="alert">{refusal}</p>
      <ppsm-meter
        for="password"
        policy={rules.policy}
        context={rules.site}
        context-from="email"
        // Or its "Good" would stand beside the server's refusal.
        hidden={Boolean(refusal)}
        onppsm-reveal={(event) => setRevealed(event.detail)}
        // If the model fails to load, leave the check to the server. Without this, the form stays shut.
        onppsm-error={(event) => event.preventDefault()}
      />
      <button>Create account</button>
    </form>
  );
}
