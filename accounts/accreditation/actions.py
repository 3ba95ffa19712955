"""The buttons on an application's page."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any

from accounts.accreditation import forms, rules
from accounts.accreditation.models import Application
from accounts.accreditation.services import decisions, letters, requirements, signing
from accounts.accreditation.workflow import APPLICANT, FLOW
from accounts.forms import DocumentForm
from accounts.panels import handing_over
from core.actions import Action, NoteForm, ReasonForm
from core.web import SignedInRequest

# Each is named after its move, and they are offered in this order.
ACTIONS = (
    Action(
        "accept",
        "Accept the letter",
        letters.categorise,
        "The letter is accepted, and the applicant is asked for its requirements.",
        forms.CategoryForm,
        "Check the details and the category. They go into the MOA.",
    ),
    Action(
        "history",
        "Upload the monthly history",
        requirements.submit_history,
        "The history is on file.",
        forms.SheetForm,
        "A row for each month: month, kw (its highest demand) and kwh.",
    ),
    Action(
        "profile",
        "Upload the typical day",
        requirements.submit_typical_day,
        "The typical day is on file.",
        forms.SheetForm,
        "A row for each hour: hour, native_load_kw (what is usually taken from the grid) and self_generation_kw.",
    ),
    Action("contract", "Add a contract", requirements.submit_contract, "The contract is on file.", forms.ContractForm),
    Action(
        "submit",
        "Submit for evaluation",
        requirements.submit_for_evaluation,
        "The application is with the operator for evaluation.",
        help="The figures cannot be changed afterwards, unless the operator sends the application back.",
    ),
    Action("test", "Record the capability test", requirements.record_test, "Test recorded.", forms.CapabilityForm),
    Action(
        "refer",
        "Qualify and refer to the host utility",
        decisions.qualify,
        "The applicant qualifies, and its host utility is asked to approve.",
        forms.QualificationForm,
    ),
    Action(
        "qualify",
        "Qualify and draw up the MOA",
        decisions.qualify,
        "The applicant qualifies, and the MOA is ready to sign.",
        forms.QualificationForm,
    ),
    Action(
        "approve", "Approve", decisions.approve_as_host, "Approved. The MOA is ready to sign.", forms.HostApprovalForm
    ),
    Action(
        "decline", "Decline", decisions.decline_as_host, "Declined. The applicant is told.", ReasonForm, tone="danger"
    ),
    Action(
        "order",
        "Record an ERC enabling order",
        decisions.record_order,
        "The order is recorded, and the MOA is ready to sign.",
        forms.OrderForm,
        "An order of the Energy Regulatory Commission stands in for the host utility's approval (IRR 2c).",
    ),
    Action(
        "sign",
        "Attach the signed MOA",
        signing.accredit,
        "The applicant is accredited.",
        forms.SignedCopyForm,
        "Check that every party has signed the latest version. This puts the agreement in force from its first day.",
    ),
    Action(
        "invite",
        "Invite the first administrator",
        signing.invite_first_administrator,
        "The company's administrator is invited.",
        forms.AdministratorForm,
        "They choose their own password, and then invite their colleagues.",
    ),
    Action("document", "Add a document", requirements.submit_document, "The document is on file.", DocumentForm),
    Action("recategorise", "Change the details or category", letters.categorise, "Saved.", forms.CategoryForm),
    Action(
        "send_back",
        "Send back for changes",
        requirements.send_back,
        "The application is back with the applicant.",
        ReasonForm,
        "The host utility's approval and any MOA drawn up no longer hold.",
    ),
    Action("reject", "Reject", letters.reject, "Rejected. The applicant is told.", ReasonForm, tone="danger"),
    Action(
        "withdraw",
        "Withdraw the application",
        letters.withdraw,
        "The application is withdrawn.",
        NoteForm,
        "This cannot be undone.",
        tone="danger",
    ),
)


def actions_for(request: SignedInRequest, application: Application, *, today: date) -> list[Action]:
    return [
        replace(
            action,
            service=handing_over(request, action.service) if action.name == "invite" else action.service,
            form_options={"initial": _initial(application, action.name, today)},
        )
        for action in ACTIONS
        if FLOW.allows(application, action.name, request.user) and _applies(application, action.name)
    ]


def actions_by_private_link(application: Application) -> list[Action]:
    """The link's holder acts as the applicant, whoever may be signed in at that browser."""
    return [
        replace(action, service=_as_applicant(action.service))
        for action in ACTIONS
        if (move := FLOW.moves[action.name]).who is APPLICANT
        and application.state in move.sources
        and _applies(application, action.name)
    ]


def _as_applicant(service: Callable[..., Any]) -> Callable[..., Any]:
    return lambda application, by, **fields: service(application, by=None, **fields)


def _applies(application: Application, name: str) -> bool:
    if name == "invite":
        return application.participant is not None and not application.participant.users.exists()
    return {
        "contract": application.kind == Application.Kind.IPP,
        "test": application.self_generates,
        "refer": application.host_id is not None,
        "qualify": application.host_id is None,
        "recategorise": application.renews_id is None,
    }.get(name, True)


def _initial(application: Application, name: str, today: date) -> dict[str, Any]:
    from_date = max(application.from_date, today)
    match name:
        case "accept" | "recategorise":
            kept = {field: getattr(application, field) for field in ("code", *forms.ApplicantForm.base_fields)}
            return kept | {"from_date": from_date, "registered": application.participant_id is not None}
        case "refer" | "qualify":
            return {
                "from_date": from_date,
                "to_date": application.to_date or rules.year_from(from_date),
                "facility_limit_kw": application.facility_limit_kw,
                "charges": application.charges,
            }
        case "invite":
            return {"name": application.contact_name, "email": application.email, "username": application.code.lower()}
        case "test" | "sign":
            return {"tested_date": today, "signed_date": today}
    return {}
