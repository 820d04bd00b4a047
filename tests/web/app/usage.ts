import { Meter, type Part, type Rating } from "ppsm";
import "ppsm/element";
import zxcvbn from "ppsm/zxcvbn";
import type dropbox from "zxcvbn";

const meter = await Meter.load(new URL("https://example.com/ppsm/"));
const score = meter.score("hunter2", ["acme"]);
export const parts: Part[] = score.parts;
export const texts: string[] = [score.warning?.text ?? "", ...score.advice.map(({ text }) => text)];
export const german = meter.score("hunter2", [], { language: "de" }).parts[0].text;
export const own = zxcvbn("hunter2", [], { language: { advice: { longer: "Allongez-le." } } });
export const stronger: string[] = meter.suggest("hunter2", 0).map(({ password }) => password);

export const inPlaceOfDropbox: typeof dropbox = zxcvbn;
export const isPhone = zxcvbn("hunter2").sequence.some(({ regex_name }) => regex_name === "phone" || regex_name === "address");
export const missing: string[] = (await Meter.load(undefined, { lexicon: "browser", languages: ["de"] })).missingPacks;

document.querySelector("ppsm-meter")?.addEventListener("ppsm-score", ({ detail }) => detail?.q.length);
document.addEventListener("ppsm-error", ({ detail }) => detail.message);

// @ts-expect-error A password that is too long has no rating.
export const rating: Rating = score.rating;
// @ts-expect-error A password is text.
zxcvbn(1234);

export const accepted: boolean = meter.check("hunter2", { min_length: 12 }, ["acme"], { breached: 0, account: "ada" }).accepted;
document.querySelector("ppsm-meter")!.policy = { banned: ["acme"] };
// @ts-expect-error There is no such preset.
meter.check("hunter2", "nsit");
