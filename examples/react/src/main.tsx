import { StrictMode, useState } from "react";
import { createRoot } from "react-dom/client";
import { type Account, SignUp } from "./SignUp";
import { language, texts } from "./texts";

document.documentElement.lang = language; // The meter follows this.
document.title = texts.title;

function App() {
  const [account, setAccount] = useState<Account>();
  return (
    <>
      <h1>{texts.title}</h1>
      {account ? <p role="status">{texts.welcome}, {account.email}.</p> : <SignUp onSignUp={setAccount} />}
    </>
  );
}

createRoot(document.getElementById("app")!).render(<StrictMode><App /></StrictMode>);
