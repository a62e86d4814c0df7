/** The code behind one feature's handlers. As in real apps, most of it is reached by no request. */

function repeat(count: number, piece: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => piece(index)).join('\n\n');
}

export function serviceModule(feature: string): string {
  return `import logging

from shop.core import db

from . import pricing
from .models import Entry

log = logging.getLogger(__name__)

FOLDER = "/srv/shop/${feature}"
ORDERS = ("name", "price", "created")


def search(query, order, offset, limit):
    sql = "SELECT id, name, price FROM ${feature} WHERE name LIKE ? ORDER BY " + order
    found = db.rows(f"{sql} LIMIT {limit} OFFSET {offset}", "%" + query + "%")
    return [Entry(*row) for row in found]


def load(key):
    row = db.one("SELECT id, name, price FROM ${feature} WHERE id = ?", key)
    return Entry(*row) if row else None


def save(entry):
    price = pricing.${feature}_rule0([entry], "retail")
    log.info("saving %s", entry.name)
    return db.change("REPLACE INTO ${feature} VALUES (?, ?, ?)", entry.key, entry.name, price)


async def totals(tags):
    result = {}
    for tag in tags:
        found = db.rows("SELECT id, name, price FROM ${feature} WHERE tag = ?", tag)
        result[tag] = pricing.${feature}_rule1([Entry(*row) for row in found], "trade")
    return result
`;
}

export function modelsModule(feature: string): string {
  const record = (index: number) => `class Ledger${index}:
    """The movements of one account of ${feature}, the oldest first."""

    currency = "EUR"

    def __init__(self, owner, opening=${index * 10}):
        self.owner = owner
        self.opening = opening
        self.movements = []

    @property
    def balance(self):
        return self.opening + sum(amount for _, amount in self.movements)

    def book(self, amount, when=None):
        if amount == 0:
            raise ValueError("nothing to book for %s" % self.owner)
        self.movements.append((when or datetime.datetime.now(), amount))

    def __repr__(self):
        return f"<Ledger${index} {self.owner}: {self.balance:.2f} {self.currency}>"
`;
  return `import dataclasses
import datetime


@dataclasses.dataclass
class Entry:
    key: str
    name: str
    price: float = 0

    def faults(self):
        found = []
        if not self.name:
            found.append("the name is empty")
        if self.price < 0:
            found.append(f"{self.price} is no price")
        return found

    def describe(self):
        return {"id": self.key, "name": self.name, "price": self.price}


${repeat(8, record)}`;
}

export function pricingModule(feature: string): string {
  const rule = (index: number) => `def ${feature}_rule${index}(entries, market):
    """The total for the entries, less the discount of the market."""
    total = 0
    for position, entry in enumerate(entries):
        price = float(entry.price)
        if position >= ${index + 2} and market in DISCOUNTS:
            price *= 1 - DISCOUNTS[market]
        elif price > ${100 + index * 7}:
            # Dear goods are rounded down.
            price = math.floor(price)
        total += price
    return round(total, 2)
`;
  return `import math\n\nDISCOUNTS = {"retail": 0.02, "trade": 0.1}\n\n\n${repeat(16, rule)}`;
}

/** Batch jobs, which nothing in the server imports. */
export function jobsModule(feature: string): string {
  const job = (index: number) => `def import_${feature}_${index}(path, dry_run=False):
    """Reads a supplier's list, and returns how many rows were taken and skipped."""
    counts = collections.Counter()
    with open(path, newline="") as stream:
        for row in csv.DictReader(stream, delimiter=";"):
            try:
                entry = Entry(row["id"], row["name"].strip(), float(row["price${index}"]))
            except (KeyError, ValueError) as error:
                log.warning("skipping %r: %s", row, error)
                counts["skipped"] += 1
                continue
            if not dry_run and not entry.faults():
                service.save(entry)
            counts["taken"] += 1
    return counts["taken"], counts["skipped"]
`;
  return `import collections
import csv
import logging

from . import service
from .models import Entry

log = logging.getLogger(__name__)


${repeat(24, job)}`;
}
