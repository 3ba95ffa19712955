/* A draft is kept until a page of receipts names the form that sent it. */
import { dropDrafts } from "./bid-drafts.js";

const { user, spentDraft } = document.querySelector("[data-spent-draft]")?.dataset ?? {};
if (spentDraft) dropDrafts(user, (date, draft) => draft?.sentAs === spentDraft);
