// Invoices: an organisation's own or, for the operator, everyone's.

import { el, heading } from "../parts/dom.js";
import { figure } from "../parts/figures.js";
import { downloadButton } from "../parts/files.js";
import { table } from "../parts/table.js";
import { may } from "../parts/user.js";
import { described, pairsOf } from "../parts/values.js";
import { isRussian, t } from "../parts/words.js";

function state(invoice) {
  const [mark, word] = invoice.cancelledOn ? ["CANCELLED", t("Cancelled")]
    : invoice.paidOn ? ["PAID", t("Paid")]
    : invoice.overdue ? ["OVERDUE", t("Overdue")]
    : ["PENDING", t("To pay")];
  return el("span.state", { "data-state": mark }, word);
}

const reversing = (invoice, payment, position) => [
  "invoicePaymentReverse",
  {
    label: t("Reverse the payment of {}", figure(payment.amount, 2)),
    given: { id: invoice.id, position },
    about: [...pairsOf("Invoice", invoice, "id organisation"), ...pairsOf("Payment", payment, "paidOn amount")],
  },
];

function acts(invoice) {
  const [isOwed, stands] = [invoice.outstanding !== "0", !invoice.cancelledOn];
  return [
    isOwed && ["invoicePay", { values: { amount: invoice.outstanding } }],
    !may("invoicePay") && "invoiceCopyRequest",
    invoice.penalty !== "0" && ["invoicePenaltyDemand", { about: pairsOf("Invoice", invoice, "id organisation penalty"), returns: "total" }],
    stands && "invoiceCredit",
    ...invoice.payments.map((payment, index) => reversing(invoice, payment, index + 1)),
    stands ? "invoiceCancel" : "invoiceReissue",
  ];
}

const inLanguage = ({ russian, description, ...line }) => ({ description: isRussian ? russian : description, ...line });

export const invoicesTable = (options) =>
  table("invoices", {
    columns: `id ${may("organisations") ? "organisation" : ""} kind issuedOn dueOn total outstanding status:overdue`,
    about: "id organisation kind total outstanding dueOn",
    cells: { overdue: state },
    describe: (row) => described("Invoice", { ...row, lines: row.lines.map(inLanguage) }),
    acts,
    leads: "invoicePay",
    empty: t("There are no invoices."),
    ...options,
  });

export function invoices() {
  const list = invoicesTable({ filters: "organisationId paid overdue", isInAddress: true });
  const statement = () => ["/statement.xlsx", { organisationId: list.values().organisationId }];
  return [heading(t("Invoices"), downloadButton(t("Download the statement"), statement)), list];
}
