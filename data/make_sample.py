"""Write sample.de and sample.en: synthetic sentence pairs from a small, model-written grammar.

German puts participles, infinitives and separable particles last, and the finite verb last in a
subordinate clause, so translating these sentences from left to right takes several registers.
"""

import random
import re
from pathlib import Path
from typing import NamedTuple

PAIRS = 4000


class Verb(NamedTuple):
    particle: str
    finite: str
    infinitive: str
    participle: str
    english: tuple[str, ...]  # third person, base form, participle
    objects: str


def _rows(table: str) -> list[list[str]]:
    return [[cell.strip() for cell in line.split("|")] for line in re.split("[;\n]", table.strip())]


_VERBS = [
    Verb(particle, finite, infinitive, participle, tuple(english.split("/")), objects)
    for particle, finite, infinitive, participle, english, objects in _rows("""
           | liest       | lesen       | gelesen       | reads/read/read                | texts
           | schreibt    | schreiben   | geschrieben   | writes/write/written           | texts
           | prüft       | prüfen      | geprüft       | checks/check/checked           | texts
           | übersetzt   | übersetzen  | übersetzt     | translates/translate/translated | texts
           | kauft       | kaufen      | gekauft       | buys/buy/bought                | things
           | findet      | finden      | gefunden      | finds/find/found               | things
           | repariert   | reparieren  | repariert     | repairs/repair/repaired        | things
           | sieht       | sehen       | gesehen       | sees/see/seen                  | people
           | besucht     | besuchen    | besucht       | visits/visit/visited           | people
           | fragt       | fragen      | gefragt       | asks/ask/asked                 | people
    an     | ruft        | rufen       | angerufen     | calls/call/called              | people
    ein    | lädt        | laden       | eingeladen    | invites/invite/invited         | people
    ab     | lehnt       | lehnen      | abgelehnt     | rejects/reject/rejected        | texts
    an     | nimmt       | nehmen      | angenommen    | accepts/accept/accepted        | texts
    vor    | bereitet    | bereiten    | vorbereitet   | prepares/prepare/prepared      | texts
    mit    | bringt      | bringen     | mitgebracht   | brings/bring/brought           | things
    zurück | gibt        | geben       | zurückgegeben | returns/return/returned        | things
    aus    | wählt       | wählen      | ausgewählt    | selects/select/selected        | things
    """)
]
_NOUNS = {
    "people": _rows("""
    m|Lehrer|teacher; f|Ärztin|doctor; n|Kind|child; m|Bäcker|baker; f|Richterin|judge; m|Gärtner|gardener
    f|Malerin|painter; n|Mädchen|girl; m|Fahrer|driver; f|Nachbarin|neighbour; m|Koch|cook; f|Sängerin|singer
    """),
    "texts": _rows("""
    m|Bericht|report; m|Brief|letter; n|Buch|book; f|Liste|list; m|Vertrag|contract; n|Gedicht|poem
    f|Rede|speech; m|Plan|plan; f|Nachricht|message; n|Rezept|recipe; m|Vorschlag|proposal; f|Rechnung|bill
    """),
    "things": _rows("""
    n|Fahrrad|bicycle; f|Lampe|lamp; m|Tisch|table; f|Uhr|clock; n|Boot|boat; m|Koffer|suitcase
    f|Kamera|camera; m|Stuhl|chair; n|Radio|radio; f|Geige|violin; m|Schlüssel|key; n|Zelt|tent
    """),
}
_ADJECTIVES = {
    "people": _rows("jung|young; freundlich|friendly; neu|new; müd|tired; klug|clever"),
    "texts": _rows("lang|long; kurz|short; neu|new; wichtig|important; schwierig|difficult"),
    "things": _rows("alt|old; klein|small; neu|new; rot|red; groß|big"),
}
_TIMES = _rows(
    "heute|today; am Montag|on Monday; am Freitag|on Friday; im Sommer|in the summer; am Abend|in the evening"
)
_PLACES = _rows(
    "in Berlin|in Berlin; in Wien|in Vienna; im Garten|in the garden; zu Hause|at home; im Büro|in the office"
)
_MODALS = _rows("will|wants to; muss|must; kann|can; wird|will")
_SAYING = _rows("sagt|says; glaubt|believes; weiß|knows; hofft|hopes")
_CONJUNCTIONS = _rows("weil|because; obwohl|although; wenn|if")
# By definiteness and gender: the article and the adjective's ending. Only the masculine accusative differs.
_ARTICLES = {
    True: {"m": ("der", "e"), "f": ("die", "e"), "n": ("das", "e"), "accusative": ("den", "en")},
    False: {"m": ("ein", "er"), "f": ("eine", "e"), "n": ("ein", "es"), "accusative": ("einen", "en")},
}


def _noun_phrase(dice: random.Random, kind: str, is_object: bool) -> tuple[str, str]:
    gender, german, english = dice.choice(_NOUNS[kind])
    is_definite = dice.random() < 0.7
    article, ending = _ARTICLES[is_definite]["accusative" if is_object and gender == "m" else gender]
    if dice.random() < 0.35:
        stem, adjective = dice.choice(_ADJECTIVES[kind])
        german, english = f"{stem}{ending} {german}", f"{adjective} {english}"
    return (f"{article} {german}", f"{'the' if is_definite else 'an' if english[0] in 'aeiou' else 'a'} {english}")


def _clause(dice: random.Random, is_subordinate: bool) -> tuple[str, str]:
    verb = dice.choice(_VERBS)
    subject = (
        _noun_phrase(dice, "people", False) if dice.random() < 0.75 else dice.choice([("er", "he"), ("sie", "she")])
    )
    thing = _noun_phrase(dice, verb.objects, True)
    time, place = (dice.choice(table) if dice.random() < 0.3 else ["", ""] for table in (_TIMES, _PLACES))
    modal = dice.choice(_MODALS)
    finite, last, english_verb = dice.choice(
        [
            (verb.finite, verb.particle, verb.english[0]),
            ("hat", verb.participle, f"has {verb.english[2]}"),
            (modal[0], verb.particle + verb.infinitive, f"{modal[1]} {verb.english[1]}"),
        ]
    )
    english = f"{subject[1]} {english_verb} {thing[1]} {place[1]}"
    if is_subordinate:
        ending = last + finite if finite == verb.finite else f"{last} {finite}"
        return f"{subject[0]} {thing[0]} {time[0]} {place[0]} {ending}", f"{english} {time[1]}"
    if time[0] and dice.random() < 0.5:
        return f"{time[0]} {finite} {subject[0]} {thing[0]} {place[0]} {last}", f"{time[1]} {english}"
    return f"{subject[0]} {finite} {thing[0]} {time[0]} {place[0]} {last}", f"{english} {time[1]}"


def _sentence(dice: random.Random) -> tuple[str, ...]:
    kind, main, subordinate = dice.random(), _clause(dice, False), _clause(dice, True)
    if kind < 0.25:
        speaker, saying = _noun_phrase(dice, "people", False), dice.choice(_SAYING)
        main = (f"{speaker[0]} {saying[0]} , dass {subordinate[0]}", f"{speaker[1]} {saying[1]} that {subordinate[1]}")
    elif kind < 0.45:
        conjunction = dice.choice(_CONJUNCTIONS)
        main = (f"{main[0]} , {conjunction[0]} {subordinate[0]}", f"{main[1]} {conjunction[1]} {subordinate[1]}")
    texts = (" ".join(side.split()).replace(" ,", ",") for side in main)
    return tuple(f"{text[0].upper()}{text[1:]}." for text in texts)


def main() -> None:
    dice = random.Random(1)
    pairs: dict[tuple[str, ...], None] = {}
    while len(pairs) < PAIRS:
        pairs[_sentence(dice)] = None
    for side, language in enumerate(("de", "en")):
        text = "".join(f"{pair[side]}\n" for pair in pairs)
        Path(__file__).with_name(f"sample.{language}").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
