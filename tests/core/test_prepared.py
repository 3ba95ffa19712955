from datetime import date

from accounts.models import Agreement, Participant
from core.prepared import among, prepared


@prepared
def in_force(*, participant_ids, day):
    agreements = Agreement.objects.filter(among("participant", participant_ids), from_date__lte=day, to_date__gte=day)
    return agreements.select_related("participant").order_by("participant__code")


@prepared
def codes_named(*, name):
    return Participant.objects.filter(name=name).values_list("code", flat=True)


def test_a_prepared_query_answers_each_call_from_its_own_arguments_and_from_the_database(
    bidder, rival, django_assert_num_queries
):
    def parties(ids, day=date(2026, 6, 3)):
        return [each.participant for each in in_force(participant_ids=ids, day=day)]

    with django_assert_num_queries(4):
        assert parties([bidder.pk]) == [bidder]
        assert parties([bidder.pk, rival.pk]) == sorted([bidder, rival], key=lambda each: each.code)
        assert parties([]) == parties([bidder.pk], date(2027, 1, 1)) == []

    name = "O'Brien %s & 100% Sons"
    assert codes_named(name=name) == []
    Participant.objects.filter(pk=rival.pk).update(name=name)
    assert codes_named(name=name) == [rival.code]
