/* Unsent bids, kept in this browser for each user and delivery date. Storage may be off or full: the form still works. */
const prefix = (user) => `tuos-bid/${user}/`;

function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

export const readDraft = (user, date) => attempt(() => JSON.parse(localStorage.getItem(prefix(user) + date)));

// Says whether the draft was kept.
export const writeDraft = (user, date, draft) =>
  attempt(() => localStorage.setItem(prefix(user) + date, JSON.stringify(draft))) !== null;

export function dropDrafts(user, isSpent) {
  for (const key of attempt(() => Object.keys(localStorage)) ?? []) {
    const date = key.slice(prefix(user).length);
    if (key.startsWith(prefix(user)) && isSpent(date, readDraft(user, date))) localStorage.removeItem(key);
  }
}

// A draft is kept until a page of receipts names the form that sent it.
export function dropSpentDraft() {
  const { user, spentDraft } = document.querySelector("[data-spent-draft]")?.dataset ?? {};
  if (spentDraft) dropDrafts(user, (date, draft) => draft?.sentAs === spentDraft);
}
