import { StrictMode, useState } from "react";
import { createRoot } from "react-dom/client";
import { type Account, SignUp } from "./SignUp";

function App() {
  const [account, setAccount] = useState<Account>();
  return (
    <>
      <h1>Sign up</h1>
      {account ? <p role="status">Welcome, {account.email}.</p> : <SignUp onSignUp={setAccount} />}
    </>
  );
}

createRoot(document.getElementById("app")!).render(<StrictMode><App /></StrictMode>);
