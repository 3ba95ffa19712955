"""The map from the spot market's resources to participants, and what the generator register suggests for it."""

from collections.abc import Collection

from accounts.models import Participant
from settlement.wesm.models import Instruction, RegisteredResource, ResourceOwner
from settlement.wesm.selectors.must_run import generators


def latest_owners() -> dict[str, ResourceOwner]:
    rows = ResourceOwner.objects.select_related("participant").order_by("from_date", "received_at", "pk")
    return {row.resource: row for row in rows}


def instructed_resources() -> set[str]:
    return set(Instruction.objects.values_list("resource", flat=True).distinct())


def suggested_owners(resources: Collection[str]) -> dict[str, Participant]:
    """Suggest the generator whose code or node is the resource, or else the one that the register names.

    The register's name for an owner may be a participant's code or name, or one that staff mapped for another resource.
    """
    candidates = list(generators())
    register = {row.resource: row.owner_name.upper() for row in RegisteredResource.objects.exclude(owner_name="")}
    by_name = {register[name]: row.participant for name, row in latest_owners().items() if name in register}
    by_name |= {name.upper(): each for each in candidates for name in (each.name, each.code)}
    direct = {name.upper(): each for each in candidates for name in (each.node, each.code)}
    found = {resource: direct.get(resource) or by_name.get(register.get(resource, "")) for resource in resources}
    return {resource: owner for resource, owner in found.items() if owner}
