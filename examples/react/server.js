// The check that counts. The page's can be skipped, and its lexicon is far smaller.

import { Meter } from "ppsm";
import rules from "./src/rules.json" with { type: "json" };

const MOST_BYTES = 20_000;

async function readAccount(request) {
  let body = "";
  for await (const piece of request.setEncoding("utf8")) {
    if ((body += piece).length > MOST_BYTES) throw new RangeError("too large");
  }
  return JSON.parse(body);
}

/** A handler for Node's `http`, Connect or Express. A real one would then make the account. */
export async function signUpHandler() {
  const meter = await Meter.load(); // In Node, this has the full lexicon.
  return async (request, response) => {
    try {
      const { email, password } = await readAccount(request);
      const language = request.headers["accept-language"]?.startsWith("de") ? "de" : "en";
      const options = { account: email, language };
      const { accepted, violations } = meter.check(password, rules.policy, [rules.site], options);
      response.writeHead(accepted ? 200 : 422, { "Content-Type": "application/json" });
      response.end(JSON.stringify({ violations }));
    } catch {
      response.writeHead(400).end(); // The error may quote the body, so it is not logged.
    }
  };
}
