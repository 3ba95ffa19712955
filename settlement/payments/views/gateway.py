"""The payment gateway's webhook."""

from django.conf import settings
from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt

from core import clock
from settlement.payments.models import Credit
from settlement.payments.rules import gateway
from settlement.payments.rules.gateway import MOST_BODY_BYTES, Rejected
from settlement.payments.services.credits import ReferenceTaken, receive_credit


@csrf_exempt
def gateway_webhook(request: HttpRequest) -> JsonResponse:
    try:
        credit, is_new = _receive(request)
    except Rejected as rejected:
        headers = {"Allow": "POST"} if rejected.status == 405 else None
        return JsonResponse({"error": rejected.code, "message": str(rejected)}, status=rejected.status, headers=headers)
    receipts = list(credit.confirmations.values_list("payment__number", flat=True).distinct())
    status = "credited" if receipts else "returned" if credit.state == Credit.State.RETURNED else "unmatched"
    answer = {"reference": credit.reference, "status": status, "receipts": receipts}
    return JsonResponse(answer, status=201 if is_new else 200)


def _receive(request: HttpRequest) -> tuple[Credit, bool]:
    now = clock.now()
    gateway.check_enabled(settings.GATEWAY_SECRETS)
    if request.method != "POST":
        raise Rejected(405, "not_post", "Send the payment by POST.")
    body = request.read(MOST_BODY_BYTES + 1)
    if len(body) > MOST_BODY_BYTES:
        raise Rejected(413, "too_large", f"The body may have at most {MOST_BODY_BYTES} bytes.")
    gateway.verify(
        secrets=settings.GATEWAY_SECRETS,
        timestamp=request.headers.get("Tuos-Timestamp", ""),
        signatures=request.headers.get("Tuos-Signature", ""),
        body=body,
        now=now,
    )
    message = gateway.read_message(body, now=now)
    try:
        return receive_credit(
            source=Credit.Source.GATEWAY,
            reference=message.reference,
            amount=message.amount,
            narrative=message.narrative,
            received_at=message.paid_at,
            now=now,
        )
    except ReferenceTaken as taken:
        text = f"{message.reference} is on record with the amount {taken.amount}. New money needs a new reference."
        raise Rejected(409, "reference_taken", text) from None
