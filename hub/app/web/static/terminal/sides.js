// Saying in a confirmation what the user does, since the row shows what the other party does.

import { t } from "../parts/words.js";

export const yourSide = (theirs) => [t("Your side"), theirs === "SELL" ? t("You buy") : t("You sell")];
