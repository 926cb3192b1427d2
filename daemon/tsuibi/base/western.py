"""Tells text in Windows' western code page from text in another.

Nearly any bytes decode as western text, but other scripts then come out as nothing that a
western language writes: strings of accents, with symbols inside the words.
"""

import re

# A word's accented letters all come from one of these.
_ALPHABETS = [
    frozenset(letters)
    for letters in (
        "àâæçéèêëîïôœùûüÿ",  # French
        "áéíóúñüïàèòçì",  # Spanish, Catalan, Italian, Gaelic
        "áâãàçéêíóôõúü",  # Portuguese
        "äöüßéëïè",  # German, Dutch
        "åäöüõéšž",  # Swedish, Finnish, Estonian
        "æøåéèêóòô",  # Danish, Norwegian
        "áðéíóúýþæöø",  # Icelandic, Faroese
    )
]
_WITHOUT_PLAIN_LETTERS = frozenset([*"àáåæèéêíóôöø", "çà", "þá", "þó", "þú", "öö", "ää"])
_ALSO_EASTERN = re.compile("[ãæèêëìïðñòõøùûýþ]", re.IGNORECASE)

_LETTER = "A-Za-zÀ-ÖØ-öø-ÿŠšŽžŒœŸ"
_WORD = re.compile(f"[{_LETTER}]+")
_QUOTE = "[\u2018\u2019\u201a\u201c\u201d\u201e«»\u2039\u203a]"
_SYMBOL_IN_ITS_PLACE = re.compile(
    "|".join(
        [
            # Quotes that open, and that close.
            rf"(?<![^ -~\xa0\t\n])(?<!\w){_QUOTE}(?=.{{0,500}}[ -~\xa0À-ÿ…]{_QUOTE}(?!\w\w))",
            rf"(?<=[ -~\xa0À-ÿ…])(?<![^A-Za-z][À-Þ]){_QUOTE}(?![^\W\d])",
            r"(?<=[0-9A-Za-zé])(?<![A-Z]{3})[\u2019\xb4·](?=\w)",  # inside a word
            r"(?<=[0-9A-Za-zàé])[\u2013\u2014…\xd7](?=[0-9A-Za-zÅÉÎ])",
            r"(?<![À-ÿ])(?:°[CFKNSEWOTM]?(?![^\W\d])|µ(?=[A-Za-z]))",  # units
            r"(?<=[-0-9A-Za-z) ])(?<![a-zó]{3})(?:[²³ª]|(?<=-)¹|º[CFKNSEWO]?)(?![^\W\d]|[\\@~{])",
            r"(?<=[ 0-9A-Za-z])[®™](?![^\W\d])",
            r"[¿¡](?=.{0,500}[?!])",
            r"(?<![^ -~\s])[\u2013\u2014•·\xd7÷±‰†§©€£¥¢¼½¾µ\xb4](?![^\s\d\"'(),./:;-])",
            r"…(?![^\W\d])",
            r"(?<![^ -~«])\xa0+|\xa0+(?![^ -~»])",
            r"(?P<rule>[\u2013\u2014•·¯])(?P=rule){2,}",  # a line drawn across a comment
        ]
    )
)
_STRAY_SYMBOL = re.compile(f"[^\0-\x7f{_LETTER}]")


def is_western(data: bytes) -> bool:
    text = _SYMBOL_IN_ITS_PLACE.sub(" ", " " + data.decode("cp1252", errors="replace"))
    words = {word for word in _WORD.findall(text) if not word.isascii()}
    return not _STRAY_SYMBOL.search(text) and all(map(_is_a_word, words))


def may_be_eastern(text: str) -> bool:
    """Whether it has letters whose bytes are other Latin ones in eastern Europe or Turkey."""
    return bool(_ALSO_EASTERN.search(text))


def _is_a_word(word: str) -> bool:
    accents = re.findall("[^a-z]", word.lower())
    if len(accents) == len(word):
        return word.lower() in _WITHOUT_PLAIN_LETTERS
    is_capitals = word.replace("ß", "").isupper()
    return (
        any(letters.issuperset(accents) for letters in _ALPHABETS)
        and not re.search("[^a-zþð]{4}|[^a-z]{6}|œ(?!u|il)", word.lower())
        and len(word) >= (4 if re.search("[ŠŽŒ]", word) else 3 if is_capitals else 2)
        and (is_capitals or not re.search("[a-zß-ÿ][À-Þ]|.[ŠŽŒ]|Ÿ|[À-Þ]{2}|[A-Z]{2}[ß-ÿ]", word))
    )
