"""A Django model in a database of its own, for users-server.ts."""

import logging
import tempfile
from typing import Any

django: Any = __import__("django.conf")
folder = tempfile.TemporaryDirectory()
# Each transaction takes the database's lock as it begins, and waits for its turn.
options = {"timeout": 60, "transaction_mode": "IMMEDIATE", "init_command": "PRAGMA synchronous=0"}
database = {"ENGINE": "django.db.backends.sqlite3", "NAME": f"{folder.name}/db", "OPTIONS": options}
django.conf.settings.configure(DATABASES={"default": database})
django.setup()

db: Any = __import__("django.db.models").db
log = logging.getLogger("orders")


class Order(db.models.Model):  # type: ignore[misc]
    user = db.models.TextField()
    item = db.models.TextField()

    class Meta:
        app_label = "shop"


with db.connection.schema_editor() as editor:
    editor.create_model(Order)


def place(user: str, item: str) -> None:
    print(f"{item} for {user}")
    log.info("placing %s", item)
    Order.objects.create(user=user, item=item)


def items_of(user: str) -> list[str]:
    return list(Order.objects.filter(user=user).values_list("item", flat=True))
