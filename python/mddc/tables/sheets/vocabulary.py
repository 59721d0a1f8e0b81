"""Words that give away what a sheet, a column or a cell is for. They lead to warnings, and to the choice of a hint."""

# ruff: noqa: RUF001 (the signs are meant)
import re


def _words(pattern: str) -> re.Pattern[str]:
    """It finds one of the words in a name, where an underscore also ends a word."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern.replace(' ', '[ _-]?')})(?![^\W\d_])", re.IGNORECASE)


NOTES = _words(
    "read me|notes?|instructions?|how to|help|about|info|cover|contents|index|legend|glossary|change log|changes|"
    "history|revisions?|versions|to do|contacts?|summary|overview|hinweise|anleitung|notizen|lisez moi|notas"
)
OUTDATED = _words("old|backup|bak|copy|draft|archived?|obsolete|previous|deprecated|alt|kopie")
FORBIDDEN = _words(
    "not (?:allowed|available|possible|permitted|offered|compatible|valid)|forbid(?:den)?|prohibited|disallowed|"
    "banned|blocked|invalid|illegal|unavailable|impossible|incompatib\\w+|exclu(?:sions?|ded|des?)|conflicts?|"
    "no gos?|black list|deny list|verboten|ausschl\\w+|nicht erlaubt|interdit\\w*|prohibid\\w+"
)
COMMENT = _words(
    "comments?|notes?|remarks?|descriptions?|reason|explanation|memo|author|(?:last )?(?:updated|changed|modified)"
    "(?: by| on)?|bemerkung(?:en)?|kommentar|anmerkung|hinweis|commentaires?|remarques?|comentarios?|observaciones"
)
PRICE = _words(
    "prices?|costs?|surcharges?|upcharge|msrp|rrp|(?:auf)?preis|kosten|prix|coût|precio|prezzo|prijs|cena|eur|usd|gbp"
)
VERDICT = _words("(?:is )?(?:allowed|valid|available|compatible|permitted|possible|ok|erlaubt)\\??")
CONDITION = _words("if|when|wenn|si")
CONSEQUENCE = _words("then|requires?|needs?|implies|excludes?|forbids?|dann|alors")
NEGATION = _words("not|never|excludes?|forbids?|incompatible(?: with)?|conflicts(?: with)?|nicht")
COMMON_OPTION = _words("model|product|variant|type|colou?r|size|engine|material|trim|finish|option|value|width|fuel")

ANY_WORD = re.compile(
    r"[(<]?(?:all|any|every|either|both|don'?t care|alle|beliebig|tous|toutes|todos|todas|tutti)[)>]?", re.IGNORECASE
)
DITTO = re.compile(r"\"|''|〃|ditto|(?:same )?as above", re.IGNORECASE)
STAMP = re.compile(
    r".*:|(?:rev(?:ision)?|ver(?:sion)?|issue|page|stand)\.? \w*\d.*|.*\d+[-./]\d+[-./]\d+.*|"
    r"(?:last )?(?:updated|saved|printed|exported|valid from|as of)\b.*|.*\b20\d\d|draft|confidential",
    re.IGNORECASE,
)
"""What a title row has beside the title."""
UNIT = re.compile(r"[(\[].*[)\]]|[mck]?[mgl]|k?w|hp|ps|in(?:ch)?|lbs?|pcs|eur|usd|[%€$£-]|", re.IGNORECASE)
TOTAL = re.compile(r"(?:sub|grand )?totals?:?|sum(?:me)?:?", re.IGNORECASE)

TICKS = {"x", "✓", "✔", "✔️", "✅", "☑", "√", "●", "•", "■"}
_YES = {"yes", "y", "true", "1", "ok", "+", "ja", "oui", "s", "o", "std", "opt", "standard", "optional", "○", "□"}
_NO = {"", "no", "n", "false", "0", "-", "–", "—", "n/a", "na", "nein", "non", "✗", "✘", "❌", "☐", "\0"}
MARKS = dict.fromkeys(TICKS | _YES, True) | dict.fromkeys(_NO, False)
"""Whether a cell of a matrix, in lower case, allows its combination."""


def is_prose(texts: list[str]) -> bool:
    """Whether most of the texts are sentences, not labels."""
    sample = [text for text in texts[:200] if text]
    sentences = sum(len(text.split()) >= (3 if text.endswith((".", "!", "?", ":")) else 7) for text in sample)
    return 2 * sentences > len(sample)
