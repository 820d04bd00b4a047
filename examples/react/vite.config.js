import react from "@vitejs/plugin-react";
import { signUpHandler } from "./server.js";

const serve = async (server) => void server.middlewares.use("/signup", await signUpHandler());

export default { plugins: [react(), { name: "signup", configureServer: serve, configurePreviewServer: serve }] };
