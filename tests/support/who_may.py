"""Who may do what. tests/test_routes.py asks for every address here as everybody, by GET and by POST.

To add a route, add a line: its address, with rows of tests/support/everything.py in braces, and one of the rules.
"""

from dataclasses import dataclass, replace

STAFF = frozenset(
    {"administrator", "market_officer", "billing_officer", "metering_officer", "treasury_officer", "auditor"}
)
ACTING = frozenset({"participant_admin", "trader"})  # these and the viewer are users of OWNER, whose rows are asked for
COMPANY = ACTING | {"viewer"}
SIGNED_IN = STAFF | COMPANY | {"stranger", "area_office"}
EVERYBODY = SIGNED_IN | {"anonymous"}
NOBODY = frozenset()

ADMINISTRATOR = frozenset({"administrator"})
PARTICIPANTS = AUCTION = ADMINISTRATOR | {"market_officer"}
BILLING = SURPLUS = ADMINISTRATOR | {"billing_officer"}
COLLECTIONS = SECURITY = BILLING | {"treasury_officer"}
SETUP = PARTICIPANTS | BILLING
METERING = SETUP | {"metering_officer"}


@dataclass(frozen=True)
class Rule:
    """Readers get one of `answers` to a GET, posters are let in with a POST, and everybody else is refused.

    `inert` are let in with a POST too, but must change nothing by it. `company` prefixes the company's users.
    """

    readers: frozenset
    posters: frozenset
    inert: frozenset = NOBODY
    answers: tuple = (200,)
    company: str = ""

    def answering(self, *answers):
        return replace(self, answers=answers)


def staff(officers):
    """All staff read it, and these officers post to it."""
    return Rule(STAFF, officers)


def only(people):
    return Rule(people, people)


def button(people):
    """It takes a POST and nothing else."""
    return Rule(NOBODY, people)


def generators(rule):
    """The row is GEN's, not OWNER's."""
    return replace(rule, company="gen_")


def staff_list(path, row, officers=NOBODY, *, deletes=False):
    """The routes that the admin makes for a model. With no officers it is a StaffList, whose rows open a staff page."""
    opens = (
        Rule(STAFF, officers, inert=STAFF - officers, answers=(200,) if officers else (302,)) if row else only(NOBODY)
    )
    path, pk = f"/admin/{path}", f"{{{row}.pk}}" if row else 1
    return {
        f"{path}/": STAFF_READ,
        f"{path}/export/csv/": STAFF_READ,
        f"{path}/export/xlsx/": STAFF_READ,
        f"{path}/add/": only(officers),
        f"{path}/{pk}/old/": STAFF_READ.answering(302),  # the admin sends its addresses of old on
        f"{path}/{pk}/change/": staff(officers) if officers else opens,
        f"{path}/{pk}/history/": opens,
        f"{path}/{pk}/delete/": only(officers if deletes else NOBODY),
    }


PUBLIC = only(EVERYBODY)
PERSONAL = only(SIGNED_IN)  # about the user itself, so that even an auditor or a viewer may post
PORTAL = Rule(COMPANY | {"stranger"}, ACTING | {"stranger"})  # each participant sees its own
OWN = Rule(COMPANY, ACTING)  # one of OWNER's rows
OWN_AND_STAFF = Rule(COMPANY | STAFF, ACTING)
ANY_USER = Rule(SIGNED_IN, PORTAL.posters)
STAFF_READ = Rule(STAFF, NOBODY, inert=STAFF)

DAY, RANGE = "date=2026-06-03", "first_date=2026-06-01&last_date=2026-06-30"

PORTAL_ROUTES = {
    "/": Rule(EVERYBODY, NOBODY, inert=EVERYBODY, answers=(200, 302)),
    "/health/": Rule(EVERYBODY, NOBODY, answers=(200, 503)),
    "/logo/": Rule(EVERYBODY, NOBODY, answers=(404,)),  # this operator has none
    "/demo/": only(NOBODY),
    "/demo/advance/": only(NOBODY),
    "/demo/switch/": only(NOBODY),
    "/api/": PORTAL,
    "/calendar/": only(PORTAL.readers),
    "/calendar/{feed_secret}.ics": Rule(EVERYBODY, NOBODY),
    "/webhooks/payments/": only(NOBODY),
    "/sign-in/": PUBLIC,
    "/sign-out/": button(EVERYBODY),
    "/sign-in/code/": PUBLIC.answering(302),
    "/sign-in-security/": PERSONAL,
    "/sign-in-security/device/": PERSONAL,
    "/verify/": PUBLIC,
    "/password/": PERSONAL,
    "/password/reset/": PUBLIC,
    "/password/choose/{password_secret}/": PUBLIC,
    "/apply/": PUBLIC,
    "/apply/{application.secret}/": PUBLIC,
    "/apply/{application.token}/": only(NOBODY),
    "/company/": PORTAL,
    "/company/users/viewer/": Rule(COMPANY, frozenset({"participant_admin"}), inert=frozenset({"trader"})),
    "/company/applications/{application.token}/": OWN,
    "/company/renew/": PORTAL.answering(200, 302),
    "/attachments/{attachment.token}/": OWN_AND_STAFF,
    "/inbox/": PORTAL,
    "/inbox/read/": button(SIGNED_IN),
    "/inbox/{notice.token}/": OWN,
    "/inbox/{notice.token}/pdf/": OWN_AND_STAFF,
    "/floors/": PUBLIC,
    "/bid/?date=2026-07-02": only(PORTAL.posters),
    "/bid/check/?date=2026-07-02": button(PORTAL.posters),
    "/bid/cancel/?date=2026-07-02": button(PORTAL.posters),
    "/bids/": PORTAL,
    "/bids/sent/{bid.form_key}/": OWN,
    "/bids/{bid.receipt}/": OWN_AND_STAFF,
    "/bids/{bid.receipt}/text/": OWN_AND_STAFF,
    "/bid-chains/": PUBLIC,
    f"/bid-chains/download/?{DAY}": ANY_USER,
    f"/results/?{DAY}": PORTAL,
    f"/results/bilateral-quantities/?{RANGE}&format=csv": PORTAL,
    f"/bid-summary/?{DAY}": PORTAL,
    f"/awards/?{DAY}": Rule(PORTAL.readers | {"area_office"}, PORTAL.posters),
    f"/awards/download/?{RANGE}&format=xlsx": Rule(PORTAL.readers | {"area_office"}, PORTAL.posters),
    f"/metering/?{DAY}": PORTAL,
    "/metering/csv/?period=2026-06": PORTAL,
    "/metering/inspections/{inspection.token}/": OWN,
    "/account/": PORTAL,
    "/statements/": PORTAL,
    "/statements/zip/?market=EODPS": PORTAL.answering(302),
    "/statements/{bill.token}/": OWN_AND_STAFF.answering(200, 302),
    "/statements/{statement.token}/pdf/": OWN_AND_STAFF,
    "/statements/{statement.token}/csv/": OWN_AND_STAFF,
    "/statements/{bill.token}/xlsx/": OWN_AND_STAFF,
    "/statements/changes/{statement.token}/": OWN_AND_STAFF.answering(200, 302),
    "/payments/": PORTAL,
    "/payments/receipts/{payment.token}/": OWN_AND_STAFF,
    "/payments/refunds/{refund.token}/": OWN,
    "/disputes/": PORTAL,
    "/disputes/meetings/": PORTAL,
    "/disputes/new/{bill.token}/2/": OWN,
    "/disputes/{dispute.token}/": OWN,
    "/events/": PORTAL,
    "/events/new/": PORTAL,
    "/events/{event.token}/": OWN,
    "/term-contracts/": PORTAL,
    "/term-contracts/offers/{offer.token}/": PORTAL,
    "/term-contracts/{contract.token}/": OWN,
    "/periods/": PORTAL,
    "/quantities/": PORTAL.answering(302),
    "/quantities/2026-05/": PORTAL,
    "/declarations/": PORTAL.answering(302),
    "/declarations/2026-05/": PORTAL,
    "/declarations/receipts/{submission.token}/": generators(OWN),
    "/generation-rate/": PORTAL,
    "/trading/": PORTAL,
    "/gpi/": PORTAL,
    "/must-run/": generators(OWN),
    "/delivery/": PORTAL,
    "/flow-back/": PORTAL,
    "/flow-back/all/": PORTAL,
    "/flow-back/{obligation.token}/": OWN,
    "/flow-back/{obligation.token}/files/": OWN,
    "/flow-back/files/": PORTAL,
    "/flow-back/files/new/": PORTAL,
    "/flow-back/files/template/": PORTAL,
    "/flow-back/files/{flow_back.token}/": OWN,
    "/flow-back/files/{flow_back.token}/refunds/": OWN,
    "/flow-back/files/{flow_back.token}/certificate/": OWN,
    "/indicative-surplus/": PORTAL,
    "/surplus/": PORTAL,
    "/surplus/2026-05/": PORTAL,
    "/surplus/2026-05/schedule/": OWN,
    "/owed/": PORTAL,
    "/owed/{statement.token}/": OWN,
    "/payouts/": PORTAL,
    "/payouts/advices/{share.token}/": generators(OWN_AND_STAFF),
    "/prudential/": PORTAL,
    "/prudential/assessments/{assessment.token}/": OWN,
    "/prudential/hourly-load.csv": ANY_USER,
    "/prudential/contracted-quantities.csv": ANY_USER,
}

STAFF_ROUTES = {
    "/admin/": STAFF_READ,
    "/admin/today/": STAFF_READ,
    "/admin/login/": only(NOBODY),  # it only sends people on to sign in
    "/admin/logout/": Rule(EVERYBODY - STAFF, STAFF, inert=EVERYBODY - STAFF, answers=(302,)),
    "/admin/password_change/": STAFF_READ.answering(302),
    "/admin/password_change/done/": Rule(STAFF, NOBODY),
    "/admin/autocomplete/": only(NOBODY),
    "/admin/jsi18n/": Rule(STAFF, NOBODY),
    "/admin/core/": STAFF_READ.answering(302),
    "/admin/no-such-page/": only(NOBODY),
    "/admin/trail/": staff(ADMINISTRATOR),
    "/admin/approvals/{order.pk}/": Rule(STAFF, BILLING, inert=STAFF - BILLING),
    "/admin/audits/": staff(SETUP),
    "/admin/audits/{audit.pk}/": staff(SETUP),
    "/admin/api-tokens/{owner.pk}/": staff(PARTICIPANTS),
    "/admin/imports/meter/": staff(METERING),
    "/admin/imports/meter/{meter_export.pk}/": staff(METERING),
    "/admin/duties/{duty.pk}/": staff(SETUP),
    "/admin/imports/new/": staff(STAFF - {"auditor"}),
    "/admin/imports/templates/readings/0/": STAFF_READ,
    "/admin/imports/{upload.pk}/": Rule(STAFF, ADMINISTRATOR, inert=STAFF - ADMINISTRATOR),
    "/admin/imports/{upload.pk}/file/": STAFF_READ,
    "/admin/imports/{upload.pk}/faults/": STAFF_READ,
    "/admin/operator/": staff(ADMINISTRATOR),
    "/admin/calendar/": staff(SETUP),
    "/admin/settings/": staff(SETUP),
    "/admin/notices/": staff(PARTICIPANTS),
    "/admin/notices/{notice.token}/": staff(PARTICIPANTS),
    "/admin/accounts/agreement/new/": only(PARTICIPANTS),
    "/admin/accounts/agreement/{agreement.pk}/": staff(PARTICIPANTS),
    "/admin/accounts/agreement/{agreement.pk}/renew/": only(PARTICIPANTS),
    "/admin/accounts/participant/new/": only(PARTICIPANTS),
    "/admin/accounts/participant/{owner.pk}/": staff(PARTICIPANTS),
    "/admin/accounts/participant/{owner.pk}/details/": only(PARTICIPANTS),
    "/admin/accounts/user/new/": only(ADMINISTRATOR),
    "/admin/accounts/user/{trader.pk}/": staff(ADMINISTRATOR),
    "/admin/accreditation/application/new/": only(PARTICIPANTS),
    "/admin/accreditation/application/{application.pk}/": staff(PARTICIPANTS),
    "/admin/books/": staff(COLLECTIONS),
    "/admin/books/journal/": staff(COLLECTIONS),
    "/admin/books/ageing/": staff(COLLECTIONS),
    "/admin/baselines/": staff(METERING),
    "/admin/baselines/{owner.pk}/": staff(METERING),
    "/admin/baselines/{owner.pk}/new/": only(METERING),
    "/admin/metering/inspection/new/": only(METERING),
    "/admin/metering/inspection/{inspection.pk}/": staff(METERING),
    "/admin/metering/inspection/{inspection.pk}/recompute/": button(BILLING),
    f"/admin/prices/?{DAY}": staff(METERING),
    "/admin/tariffs/": staff(METERING),
    "/admin/tariffs/{grid.pk}/new/": only(METERING),
    f"/admin/bilateral-quantities/?{RANGE}&format=csv": staff(AUCTION),
    "/admin/bulletins/": staff(AUCTION),
    "/admin/bulletins/floors/": button(AUCTION),
    "/admin/bulletins/grid/{grid.pk}/2026-07-04/": only(AUCTION),
    "/admin/bulletins/{bulletin.pk}/": staff(AUCTION),
    f"/admin/bid-summary/?{DAY}": staff(AUCTION),
    f"/admin/results/?{DAY}": staff(AUCTION),
    "/admin/results/{grid.pk}/2026-06-03/10/": staff(AUCTION),
    "/admin/fax/": staff(AUCTION),
    "/admin/fax/new/": only(AUCTION),
    "/admin/fax/outages/new/": only(AUCTION),
    "/admin/fax/outages/{outage.pk}/": staff(AUCTION),
    "/admin/documents/{statement.pk}/": staff(BILLING),
    "/admin/documents/{bill.pk}/memo/": staff(BILLING),
    "/admin/memos/": staff(BILLING),
    "/admin/participant-accounts/{owner.pk}/": staff(BILLING),
    "/admin/collections/credits/{credit.pk}/": staff(COLLECTIONS),
    "/admin/collections/record/": only(COLLECTIONS),
    "/admin/collections/recorded/{cheque.pk}/": staff(COLLECTIONS),
    "/admin/collections/cash-only/{cash_only.pk}/": staff(COLLECTIONS),
    "/admin/collections/payments/{payment.pk}/": staff(COLLECTIONS),
    "/admin/collections/refunds/new/": only(COLLECTIONS),
    "/admin/collections/refunds/{refund.pk}/": staff(COLLECTIONS),
    "/admin/collections/payouts/{payout.pk}/": staff(COLLECTIONS),
    "/admin/collections/payouts/{payout.pk}/files/1/": staff(COLLECTIONS),
    "/admin/collections/bank-accounts/{generator.pk}/": staff(COLLECTIONS),
    "/admin/disputes/dispute/{dispute.pk}/case/": staff(BILLING),
    "/admin/disputes/dispute/key-in/{bill.pk}/2/": staff(BILLING),
    "/admin/meetings/": staff(PARTICIPANTS),
    "/admin/meetings/{owner.pk}/": staff(PARTICIPANTS),
    f"/admin/data-quality/?{DAY}": staff(METERING),
    "/admin/data-quality/{owner.pk}/?" + DAY: staff(METERING),
    "/admin/data-quality/{owner.pk}/csv/?period=2026-06": staff(METERING),
    "/admin/data-quality/{owner.pk}/estimate/": only(METERING),
    "/admin/eodps/event/{event.pk}/case/": staff(BILLING),
    "/admin/eodps/event/declare/": staff(BILLING),
    "/admin/eodps/event/key-in/": staff(BILLING),
    "/admin/eodps/utilityuse/record/": staff(BILLING),
    "/admin/interim-bills/": staff(METERING),
    "/admin/interim-bills/{bill.pk}/recompute/": staff(BILLING),
    "/admin/term-contracts/{contract.pk}/": staff(BILLING),
    "/admin/term-offers/": staff(BILLING),
    "/admin/term-offers/{offer.pk}/close/": button(BILLING),
    "/admin/charge-rates/new/": staff(BILLING),
    "/admin/memberships/{owner.pk}/IMEM/": staff(BILLING),
    "/admin/periods/": staff(BILLING),
    "/admin/periods/{imem_period.pk}/": staff(BILLING),
    "/admin/periods/{imem_period.pk}/amounts/": staff(BILLING),
    "/admin/periods/{imem_period.pk}/declarations/": staff(BILLING),
    "/admin/periods/{imem_period.pk}/generation-rates/": staff(BILLING),
    "/admin/periods/{imem_period.pk}/quantities/": staff(METERING),
    "/admin/periods/{imem_period.pk}/quantities/{owner.pk}/": staff(METERING),
    "/admin/periods/{imem_period.pk}/quantities/{owner.pk}/estimate/": only(METERING),
    "/admin/periods/{wesm_period.pk}/trading/{owner.pk}/": staff(METERING),
    "/admin/periods/{wesm_period.pk}/trading/{owner.pk}/estimate/": staff(METERING),
    "/admin/periods/declarations/{submission.pk}/": staff(BILLING),
    "/admin/periods/declarations/orders/{order.pk}/": staff(BILLING),
    "/admin/runs/{imem_run.pk}/": staff(BILLING),
    "/admin/runs/results/{result.pk}/": staff(BILLING),
    "/admin/runs/results/{result.pk}/changes/": staff(BILLING),
    "/admin/gpi/": staff(METERING),
    "/admin/gpi/runs/{wesm_run.pk}/": staff(METERING),
    "/admin/must-run/": staff(METERING),
    "/admin/must-run/day/?participant={generator.pk}&date=2026-06-10": staff(METERING),
    "/admin/must-run/new/": only(METERING),
    "/admin/must-run/resources/": staff(METERING),
    "/admin/delivery/": staff(BILLING),
    "/admin/delivery/{owner.pk}/": staff(BILLING),
    "/admin/indicative-surplus/": staff(SURPLUS),
    "/admin/nss/compliance/": staff(SURPLUS),
    "/admin/nss/accumulation/record/new/": staff(SURPLUS),
    "/admin/nss/accumulation/{accumulation.pk}/case/": staff(SURPLUS),
    "/admin/nss/passing-on/": staff(SURPLUS),
    "/admin/nss/passing-on/{obligation.pk}/": staff(SURPLUS),
    "/admin/surplus/": staff(SURPLUS),
    "/admin/surplus/runs/{wesm_run.pk}/": staff(SURPLUS),
    "/admin/calls/": staff(COLLECTIONS),
    "/admin/collection/": staff(COLLECTIONS),
    "/admin/collection/participants/{owner.pk}/IMEM/": staff(COLLECTIONS),
    "/admin/collection/statements/{statement.pk}/": staff(COLLECTIONS),
    "/admin/prudential/": staff(SECURITY),
    "/admin/prudential/assessments/{assessment.pk}/": staff(SECURITY),
    "/admin/prudential/reviews/2026/": staff(SECURITY),
    "/admin/prudential/members/{owner.pk}/": staff(SECURITY),
    "/admin/prudential/members/{owner.pk}/what-if/": staff(SECURITY),
    **staff_list("core/approval", "order"),
    **staff_list("core/dutyrecord", "duty"),
    **staff_list("core/upload", "upload"),
    **staff_list("core/holiday", "holiday", SETUP, deletes=True),
    **staff_list("accounts/grid", "grid", PARTICIPANTS),
    **staff_list("accounts/agreement", "agreement"),
    **staff_list("accounts/participant", "owner"),
    **staff_list("accounts/user", "trader"),
    **staff_list("accreditation/application", "application"),
    **staff_list("metering/inspection", "inspection"),
    **staff_list("metering/installedmeter", "meter", METERING),
    **staff_list("settlement/document", "bill"),
    **staff_list("payments/credit", "credit"),
    **staff_list("payments/manualpayment", "cheque"),
    **staff_list("payments/payment", "payment"),
    **staff_list("payments/refund", "refund"),
    **staff_list("disputes/dispute", "dispute"),
    **staff_list("eodps/event", "event"),
    **staff_list("eodps/termcontract", "contract"),
    **staff_list("eodps/utilityuse", None),
    **staff_list("charges/chargerate", None),
    **staff_list("nss/accumulation", "accumulation"),
    **staff_list("prudential/payout", "payout"),
}

# Each company's administrator sends a token. The others have only their session, which the API must not take.
API, API_OWN = (
    Rule(frozenset({"participant_admin", "stranger"}), NOBODY),
    Rule(frozenset({"participant_admin"}), NOBODY),
)

API_ROUTES = {
    "/api/v1/": Rule(EVERYBODY, NOBODY),
    "/api/v1/openapi.json": Rule(EVERYBODY, NOBODY),
    "/api/v1/me": API,
    "/api/v1/balances": API,
    "/api/v1/exposure": API,
    "/api/v1/floors": API,
    "/api/v1/awards": API,
    "/api/v1/results": API,
    "/api/v1/bids": Rule(API.readers, API.readers),
    "/api/v1/cancellations": button(API.readers),
    "/api/v1/receipts": API,
    "/api/v1/receipts/{bid.receipt}": API_OWN,
    "/api/v1/receipts/{bid.receipt}/proof": API_OWN,
    "/api/v1/chains/2026-06-03": API,
    "/api/v1/declaration-periods": generators(API_OWN),
    "/api/v1/declaration-periods/2026-05/form": generators(API_OWN),
    "/api/v1/declaration-periods/2026-05/checks": generators(button(API.readers)),
    "/api/v1/declaration-periods/2026-05/declarations": generators(button(API.readers)),
    "/api/v1/declarations": generators(API),
    "/api/v1/declarations/{submission.token}": generators(API_OWN),
    "/api/v1/readings/eodps/2026-06": API,
    "/api/v1/readings/imem/2026-05": API,
    "/api/v1/readings/wesm/2026-05": API,
    "/api/v1/statements": API,
    "/api/v1/statements/{statement.token}": API_OWN,
    "/api/v1/statements/{statement.token}/pdf": API_OWN,
    "/api/v1/notices": API,
    "/api/v1/notices/{notice.token}": API_OWN,
    "/api/v1/notices/{notice.token}/pdf": API_OWN,
}

WHO_MAY = PORTAL_ROUTES | STAFF_ROUTES | API_ROUTES
