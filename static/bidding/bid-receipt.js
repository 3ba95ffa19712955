import { dropSpentDraft } from "./bid-drafts.js";

dropSpentDraft();
