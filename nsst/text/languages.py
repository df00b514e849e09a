"""What is known of a language by its code alone."""

from nsst.base.files.text import base_language

# In small letters. In text without spaces, any piece that has one of them negates.
_NEGATIONS = {
    "da": "ikke aldrig ingen intet uden",
    "de": "nicht nie niemals nichts niemand nein kein keine keinem keinen keiner keines keinerlei ohne weder",
    "el": "δεν δε μην μη όχι ποτέ χωρίς ούτε",
    "en": "not cannot 't never no none nobody nothing neither without unless",
    "es": "no nunca nada nadie ni ningún ninguna ninguno tampoco sin",
    "fi": "ei eivät en et emme ette eikä eivätkä ellei elleivät ellet ettei etteivät ettet älä älkää ilman",
    "fr": "ne n' pas non jamais rien aucun aucune ni sans",
    "it": "non no mai niente nulla nessun nessuna nessuno né senza",
    "ja": "ない ません なく なし なかっ なけれ ず いいえ 不 非 無 未",
    "nl": "niet nooit niets niemand nee geen zonder",
    "pl": "nie nigdy bez",
    "pt": "não nunca nada nem nenhum nenhuma sem",
    "ru": "не нет ни нельзя никогда без",
    "sv": "inte ej aldrig nej ingen inga inget utan",
    "zh": "不 未 没 沒 无 無 非 否 勿 别",
}


def has_compounds(language: str) -> bool:
    """Whether the compound splitter serves it by default."""
    return base_language(language) in ("af", "da", "de", "nb", "nl", "nn", "no", "sv")


def negations_of(language: str) -> frozenset[str]:
    """Its commonest words that negate; none if they are not known."""
    return frozenset(_NEGATIONS.get(base_language(language), "").split())
