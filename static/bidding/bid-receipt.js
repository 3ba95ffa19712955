/* A draft is kept until a receipt shows that it was accepted. */
import { dropDrafts } from "./bid-drafts.js";

const { user, accepted } = document.querySelector("[data-accepted]")?.dataset ?? {};
if (accepted) dropDrafts(user, (date, draft) => draft?.sentAs === accepted);
