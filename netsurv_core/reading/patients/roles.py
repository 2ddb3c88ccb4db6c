"""Guess which column plays which role, from its name and its values."""

import re

from netsurv_core.errors import InputError
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells.coding import SEX_WORDS, status_of
from netsurv_core.reading.files.table import Table, plain

TITLES = {
    "time": "follow-up time",
    "exit": "date of death or last contact",
    "status": "vital status",
    "age": "age at diagnosis",
    "birth": "date of birth",
    "diagnosis": "date or year of diagnosis",
    "sex": "sex",
}

_TIME = r"(time|futime|stime|surv|srv|survtime|survival|os|fu|fup|follow ?up|duration|suivi|tiempo)"
_DIAGNOSIS = r"(diag\w*|dx|dg|incid\w*|inc)"
_DATE = r"(date|dat|dt|datum|fecha|data|dato)"
_YEAR = r"(year|yr|yy|annee|jahr|ano)"
_OF = r" ?(of |de |du |at )?"

# Best first. Each must match the whole name, in plain words.
_PATTERNS = {
    "time": (
        rf"{_TIME}( time)? ?(in )?(days?|dd|d)",
        rf"{_TIME}( time)? ?(in )?(months?|mm|mon|mos?|m)",
        rf"{_TIME}( time)? ?(in )?(years?|yy|yrs?|y)",
        rf"{_TIME}( time)?|(days|months|years)( of)? {_TIME}",
        rf"{_TIME}( time)? ?(in )?weeks?|days|weeks|months|years|t",
    ),
    "exit": (
        r"end of follow ?up|exit|ex date|dox|dlc|dolc|eof",
        rf"({_DATE}{_OF})?(exit|end|fu|follow ?up|last (contact|seen|follow ?up|news)|status)"
        rf" ?{_DATE}|{_DATE}{_OF}(exit|end|fin|last .*|dernieres nouvelles)|last (contact|seen)",
    ),
    "status": (
        r"vital ?stat(us)?( recode.*| at .*)?|vit sta|stat rec",
        r"stat(us|ut)?|estado|os (status|event)",
        r"dead|died|death|deceased|deces|event|d|is dead|outcome|alive|cens(or(ed)?)?",
        r"(patient|last|exit|life|survival|fu) status",
    ),
    "age": (
        rf"(age|alter|edad|eta|alder){_OF}({_DIAGNOSIS})?"
        r"( ?(in )?(days?|months?|years?|yrs?|y|d))?"
        rf"|{_DIAGNOSIS} ?age",
        r"age recode with single ages.*",
        r"age recode.*",
    ),
    "birth": (
        rf"({_DATE}{_OF})?(birth|naissance|nacimiento|geburts?)( ?{_DATE}|day)?|dob|bi date|birthd",
        rf"{_YEAR}{_OF}birth|birth ?{_YEAR}|yob",
    ),
    "diagnosis": (
        rf"{_DATE}{_OF}{_DIAGNOSIS}|{_DIAGNOSIS} ?{_DATE}|doi|dodx",
        _DIAGNOSIS,
        rf"{_YEAR}{_OF}{_DIAGNOSIS}|{_DIAGNOSIS} ?{_YEAR}|yod",
        _YEAR,
        rf"(entry|start)( {_DATE})?|{_DATE}",
    ),
    "sex": (r"sex[eo]?|gender|geschlecht|geslacht|kj?on+|sukupuoli|spol|sesso|patient sex",),
}
CAUSE_SPECIFIC = re.compile(
    r"\b(cause|specific|cod|css|dss|cancer (death|dead|status)|dead cancer)\b"
)


def candidates(table: Table, role: str) -> list[str]:
    """The columns whose names, or failing that whose words, fit a role best."""
    for pattern in _PATTERNS[role]:
        named = [name for name in table.names if re.fullmatch(pattern, _name_words(name))]
        if fitting := [name for name in named if _values_fit(table, name, role)]:
            return fitting
    if role in ("sex", "status"):
        return [name for name in table.names if _words_fit(table, name, role)]
    return []


def choose(table: Table, *roles: str) -> tuple[str, str]:
    """The first of the roles that a column fits, and that column."""
    for role in roles:
        if not (found := candidates(table, role)):
            continue
        first, *others = found
        rivals = [name for name in others if not table.frame[name].equals(table.frame[first])]
        if rivals:
            raise InputError(
                f"{listing(map(quoted, [first, *rivals]))} could each be the {TITLES[role]}. "
                "Which one is it?",
                option=role,
                example=quoted(first),
            )
        return role, first
    raise InputError(
        f"No column was recognised as the {', or the '.join(TITLES[role] for role in roles)}. "
        f"Which of {listing(map(quoted, table.names), 20)} is it?",
        option=roles[0],
        example="COLUMN",
    )


def death_date_beside(table: Table, exit_name: str) -> str | None:
    if not re.search(r"\blast\b|dernieres|^do?lc$", plain(exit_name)):
        return None
    pattern = rf"{_DATE}{_OF}(death|deces)|death ?{_DATE}|dod"
    return next((name for name in table.names if re.fullmatch(pattern, plain(name))), None)


def looks_like_patients(table: Table) -> bool:
    return sum(bool(candidates(table, role)) for role in TITLES) >= 3


def _name_words(name: str) -> str:
    return plain(re.sub(r" \(\d+\)$", "", name))  # A repeated name is a rival of the first.


def _sample(table: Table, name: str) -> list[str]:
    labels = table.labels.get(name, {})
    return [labels.get(text, text) for text in table.frame[name].head(300).unique() if text]


def _values_fit(table: Table, name: str, role: str) -> bool:
    if role in ("sex", "status"):
        return True
    head = table.frame[name].head(300)
    head = head[head != ""]
    if (
        role == "diagnosis"
        and head.str.fullmatch(r"[A-Za-z]\d[\d.]*|\d{1,3}|\d{4}/\d").mean() > 0.9
    ):
        return False  # A code for the diagnosis, such as C18.
    return not len(head) or bool(head.str.contains(r"\d").any())


def _words_fit(table: Table, name: str, role: str) -> bool:
    words = [word for word in map(plain, _sample(table, name)) if len(word) > 2]
    if role == "sex":
        return bool(words) and sum(word in SEX_WORDS for word in words) > len(words) / 2
    meanings = {status_of(word) for word in words}
    specific = CAUSE_SPECIFIC.search(plain(name)) or any("alive or dead" in word for word in words)
    return meanings == {True, False} and not specific
