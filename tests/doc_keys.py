"""Rewrites the key tables in docs/ from the commands' own declarations."""

import importlib
import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def program(name):
    return importlib.import_module(f"seisdmo_cli.{name}").program


def table(name, with_purpose):
    keys = program("amo").shared_keys if name == "shared" else program(name).own_keys
    rows = ["| `{}` | {} |".format(key.usage.replace("|", r"\|"), key.meaning) for key in keys if not key.hidden]
    purpose = [program(name).help.partition("\b")[0].strip(), ""] if with_purpose and name != "shared" else []
    return "\n".join(purpose + (["| Key | Meaning |", "|---|---|", *rows] if rows else [])).strip()


def refreshed(page):
    return re.sub(
        r"(<!-- keys: (\w+) -->\n).*?(<!-- end -->)",
        lambda found: f"{found[1]}{table(found[2], page.name == 'commands.md')}\n\n{found[3]}",
        page.read_text(),
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(refreshed(page))
