"""A report's words in English or Japanese. The store holds English; reports translate it."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from importlib import resources

import yaml

LANGUAGES = ("en", "ja")
Translate = Callable[[str], str]

TEST_TITLES = {
    "frequency": "Frequency deviation",
    "obw": "Occupied bandwidth",
    "spreading": "Spreading bandwidth and factor",
    "power": "Antenna power",
    "aclr": "Adjacent channel leakage",
    "emissions": "Unwanted emissions",
    "burst": "Burst length",
    "tpc": "Transmit power control",
    "elevation": "Elevation mask",
    "receiver": "Receiver emissions",
    "id-code": "Identification code",
    "carrier-sense": "Carrier sense",
    "dfs-cac": "DFS channel availability check",
    "dfs-detection": "DFS radar detection",
    "dfs-move": "DFS channel move",
    "dfs-non-occupancy": "DFS non-occupancy",
    "dfs-bandwidth": "DFS detection bandwidth",
    "dfs-threshold": "DFS detection threshold",
}
_LONGEST_PATTERNED = 600  # matching many patterns against a pasted page of text would be slow


def test_title(test: str, translate: Translate) -> str:
    return translate(TEST_TITLES.get(test, test))


@cache
def translator(language: str) -> Translate:
    return str if language == "en" else lru_cache(maxsize=4096)(Phrasebook(language).translate)


class Phrasebook:
    """Phrases from `words/LANGUAGE/*.yaml`. `{}` in a phrase is `{0}`, `{1}` … in its translation.

    What no phrase covers stays in English, so nothing is ever lost.
    """

    def __init__(self, language: str) -> None:
        self.phrases: dict[str, str] = {}
        folder = resources.files("bench.report") / "words" / language
        for file in sorted(folder.iterdir(), key=lambda each: each.name):
            loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
            self.phrases |= yaml.load(file.read_text("utf-8"), loader)
        # The phrase with the most words of its own is the best match.
        forms = sorted((each for each in self.phrases if "{}" in each), key=len, reverse=True)
        self._patterns = [
            (max(form.split("{}"), key=len), "(.*?)".join(map(re.escape, form.split("{}"))), form)
            for form in forms
        ]

    def translate(self, text: str) -> str:
        if text in self.phrases:
            return self.phrases[text]
        parts = text.split("; ")
        for stop in range(1, len(parts) + 1):
            if known := self._match("; ".join(parts[:stop])):
                rest = "; ".join(parts[stop:])
                return f"{known}; {self.translate(rest)}" if rest else known
        return f"{parts[0]}; {self.translate('; '.join(parts[1:]))}" if parts[1:] else text

    def _match(self, text: str) -> str | None:
        if text in self.phrases or len(text) > _LONGEST_PATTERNED:
            return self.phrases.get(text)
        for longest, pattern, form in self._patterns:
            if longest in text and (match := re.fullmatch(pattern, text)):
                fields = (each if each == text else self.translate(each) for each in match.groups())
                return self.phrases[form].format(*fields)
        return None
