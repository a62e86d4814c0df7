"""Writes what Python returns for each line of operations.txt: python3 record.py [COUNT [SEED]] > results.jsonl"""
import json
import random
import re
import sys
import warnings
from pathlib import Path

PIECES = [
    *["/", "/", "/", "//", ".", "..", "..", "../", "../", "./", "/..", "a", "a", "x", "B", "7", "docs", "docs/", ".txt"],
    *"  \t\n\r\x0b\x1c\\\\,,:;--_!?#@%+&$~`(<>'\"",
    *["%2e", "%2f", "%5C", "&lt;", "&#47;", "\\x2f", "</", "[a]", "\u00e9", "\u00df", "\u0130", "\u212a", "\uff0e", "\uff0f", "\xa0", "\u2028"],
]
WORDS = ["a", "x", "docs", "B", "7", "-", "_", ".", "/", "/", "..", ".txt", ","]
STARTS = ["/", "//", "///", "/app/", "/srv/files/", "docs/", "https:", "https://", "HTTP://", "https://api.example", "https://api.example/"]
HOSTS = ["api.example", ".api.example", "other.test", "@", "\\", ":1", "/", "/", "?", "#", "\t", "a"]
ATTACKS = ["../../s", "x/a,.-./..", "//other.test", "https:////other.test", "/app/\\other.test", "a`id`", "<img a"]


def text(rng):
    kind = rng.random()
    start = rng.choice(STARTS) if kind < 0.4 else ""
    pieces = HOSTS if kind < 0.2 else WORDS if kind > 0.8 else PIECES
    return start + "".join(rng.choices(pieces, k=rng.randrange(6)))


def results(operation, texts, count):
    """As many that it changes or accepts as others. Where it raises, nothing reaches a sink."""
    kinds = ([], [])
    for given in texts:
        try:
            result = operation(given)
        except (ValueError, LookupError, AttributeError, TypeError):
            continue
        if result is not None:
            kinds[result is False or result == given].append([given, result])
        if min(map(len, kinds)) >= count // 2:
            break
    return [*kinds[0][: count * 2 // 3], *kinds[1]][:count]


def main(count=12, seed=1):
    warnings.simplefilter("ignore")
    header, _, operations = Path(__file__).with_name("operations.txt").read_text().partition("\n\n")
    scope, rng = {}, random.Random(seed)
    exec(header, scope)
    texts = list(dict.fromkeys(text(rng) for _ in range(4000 + 20 * count)))
    for line in operations.splitlines():
        if line and not line.startswith("#"):
            # Each line draws its own texts, so adding one changes no other.
            own = random.Random(f"{seed} {line}").sample(texts, len(texts))
            # A Path is modelled by the text that it was made from, which names the same file.
            if re.search(r"Path\([^()]*v\)|/ v\)", line):
                own = [given for given in own if str(Path(given)) == given]
            operation = eval("lambda v: " + line.removeprefix("~"), scope)
            attacks = [] if line.startswith("bool(") else [given for given in ATTACKS if "Path(" not in line or str(Path(given)) == given]
            recorded = results(operation, own, count) + results(operation, attacks, 3 * len(ATTACKS))
            print(json.dumps([line, recorded], separators=(",", ":")))


main(*map(int, sys.argv[1:]))
