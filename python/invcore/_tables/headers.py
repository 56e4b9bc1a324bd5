"""Finds the header row, and the column that plays each role."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from invcore._common.errors import InputError, listed, shown
from invcore._common.spelling import column_options
from invcore._tables.date_words import readings
from invcore._tables.names import ROLES, key

#: Given as the name of a role's column, this says that no column plays the role.
NO_COLUMN = "none"


@cache
def _tiers(role: str) -> list[frozenset[str]]:
    return [frozenset([key(role)]), *(frozenset(tier.split()) for tier in ROLES[role].tiers)]


@dataclass
class Matches:
    found: dict[str, str] = field(default_factory=dict)
    #: Roles for which several columns are equally likely.
    rivals: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """The roles that one kind of table has. The user's `chosen` names beat the usual ones."""

    required: Sequence[str]
    optional: Sequence[str]
    chosen: Mapping[str, str]
    #: Whether a chosen name must be there. It need not be in tables that only share the role.
    insist: bool = False

    @property
    def roles(self) -> list[str]:
        return [*self.required, *self.optional]

    def match(self, columns: Sequence[str]) -> Matches:
        matches = Matches()
        keys = {column: key(column) for column in columns}
        open_roles = [role for role in self.roles if self._pick_chosen(role, keys, matches)]

        def pick(role: str, candidates: list[str]) -> bool:
            free = [column for column in candidates if column not in matches.found.values()]
            if len(free) == 1:
                matches.found[role] = free[0]
            elif free:
                matches.rivals[role] = free
            return bool(free)

        for role in list(open_roles):
            if any(pick(role, [c for c in columns if keys[c] in tier]) for tier in _tiers(role)):
                open_roles.remove(role)
        for role in open_roles:
            if hint := ROLES[role].hint:
                pick(role, [column for column in columns if re.search(hint, keys[column])])
        return matches

    def _pick_chosen(self, role: str, keys: Mapping[str, str], matches: Matches) -> bool:
        """Returns whether the role is still open."""
        name = self.chosen.get(role)
        if name is None:
            return True
        alike = [column for column, its_key in keys.items() if its_key == key(name)]
        if name in keys or len(alike) == 1:
            matches.found[role] = name if name in keys else alike[0]
            return False
        return not self.insist and name.lower() != NO_COLUMN

    def score(self, row: Sequence[str]) -> int:
        """How much a row looks like the header of this kind of table."""
        cells = [cell.strip() for cell in row[:200] if 0 < len(cell.strip()) <= 100]
        matches = self.match(list(dict.fromkeys(cells)))
        roles = matches.found.keys() | matches.rivals.keys()
        # A hint alone is weak: titles and product names hold such words too.
        named = sum(self._names(role, cells) for role in roles)
        dates = sum(not cell.isdigit() and bool(readings(cell)) for cell in cells[:12])
        return 2 * named + len(roles) + (4 if "date" in self.required and dates > 3 else 0)

    def _names(self, role: str, cells: Sequence[str]) -> bool:
        names = frozenset([key(self.chosen.get(role, role))]).union(*_tiers(role))
        return any(key(cell) in names for cell in cells)

    def require(self, table: str, columns: Sequence[str], matches: Matches) -> dict[str, str]:
        """The columns by role, or one error that names every option needed."""
        problems, options = [], []
        for role in self.roles:
            name = self.chosen.get(role, NO_COLUMN)
            if role in matches.found:
                continue
            if rivals := matches.rivals.get(role):
                problems.append(f"the {role} could be any of {listed(rivals)}")
                options.append((role, rivals[:5]))
            elif self.insist and name.lower() != NO_COLUMN:
                problems.append(f"there is no column {shown(name)} for the {role}")
                options.append((role, []))
            elif role in self.required:
                problems.append(f"no column for the {role} was recognised")
                options.append((role, []))
        if problems:
            raise InputError(
                f"{table}: {'; '.join(problems)}. Say which with {column_options(options)}. "
                f"The columns are {listed(columns, 30)}."
            )
        return matches.found


def find_header(rows: Sequence[Sequence[str]], layout: Layout) -> tuple[int, int]:
    """The score and index of the likeliest header among the first rows."""
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    widest = max(widths, default=0)
    # A title has a cell or two, and may well hold a word such as "date".
    ranks = [
        (layout.score(row) if width > 1 or widest == 1 else 0, 2 * width > widest, -index)
        for index, (row, width) in enumerate(zip(rows, widths, strict=True))
    ]
    score, _, index = max(ranks, default=(0, False, 0))
    if score < 3:
        # Too little to go by: a data row that holds such a word must not win.
        return 0, next((at for at, width in enumerate(widths) if 2 * width > widest), 0)
    return score, -index


def distinct_names(header: Sequence[str]) -> list[str]:
    """Names for blank and repeated headers. A repeat keeps its key, so it counts as a rival."""
    names: dict[str, None] = {}
    for place, cell in enumerate(header, start=1):
        name = cell.strip() or f"Unnamed: {place}"
        names[f"{name} ({place})" if name in names else name] = None
    return list(names)
