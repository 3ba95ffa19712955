"""Begin the trail with what was on record before it: histories, approvals, imports and the admin's own log."""

from django.db import migrations

INTO = "INSERT INTO core_trailentry (at, kind, by_id, participant_id, subject, action, detail)"

HISTORIES = f"""
    {INTO} SELECT item.at, 'change', item.by_id, coalesce({{party}}, person.participant_id),
        %s || ' ' || split_part(item.subject, ':', 2), item.action, left(item.note, 20000)
    FROM core_historyitem item
    LEFT JOIN {{table}} its ON its.id::text = split_part(item.subject, ':', 2)
    LEFT JOIN accounts_user person ON person.id = item.by_id
    WHERE split_part(item.subject, ':', 1) = %s ORDER BY item.id
"""
OTHERS = [
    f"{INTO} SELECT prepared_at, 'approval', prepared_by_id, NULL, title, 'Sent for approval', '' FROM core_approval",
    f"""{INTO} SELECT decided_at, 'approval', decided_by_id, NULL, title, initcap(state), left(note, 20000)
        FROM core_approval WHERE decided_at IS NOT NULL""",
    f"""{INTO} SELECT uploaded_at, 'upload', uploaded_by_id, NULL, name, 'Received for the table ' || "table",
        'SHA-256: ' || sha256 FROM core_upload WHERE "table" <> 'bids'""",
    f"""{INTO} SELECT action_time, 'change', user_id, NULL, object_repr,
        (ARRAY['Added', 'Changed', 'Deleted'])[action_flag], '' FROM django_admin_log""",
]


def copy_earlier_records(apps, editor):
    """The higher apps may not be migrated yet, so the database itself says which of their tables exist."""
    introspection = editor.connection.introspection
    with editor.connection.cursor() as cursor:
        cursor.execute("SELECT DISTINCT split_part(subject, ':', 1) FROM core_historyitem")
        for (label,) in cursor.fetchall():
            table, party = label.replace(".", "_"), "NULL"
            if table not in introspection.table_names(cursor):
                table = "accounts_participant"
            elif table == "accounts_participant":
                party = "its.id"
            elif any(each.name == "participant_id" for each in introspection.get_table_description(cursor, table)):
                party = "its.participant_id"
            name = label.partition(".")[2].capitalize()
            cursor.execute(HISTORIES.format(table=editor.quote_name(table), party=party), [name, label])
        for statement in OTHERS:
            cursor.execute(statement)


class Migration(migrations.Migration):
    dependencies = [("core", "0003_trail"), ("admin", "0003_logentry_add_action_flag_choices")]

    operations = [migrations.RunPython(copy_earlier_records, migrations.RunPython.noop)]
