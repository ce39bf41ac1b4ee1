"""Find the taxa of a collagen index by the names that people type."""

import re

from massindex.errors import did_you_mean
from massindex.sequences.organisms import listed_names, scientific_name
from massindex.species.tree import Tree

# Bullets, numbering, and the signs of a doubtful identification, such as "cf." and "?".
_DECORATION = re.compile(r"""^\s*(?:[-*•]|[0-9]+[.)](?=\s))|\bcf\b\.?|["?*]|\.\s*$""")
_ALTERNATIVES = re.compile(r"[/+]")  # as in "Ovis/Capra"
_IN_PARENTHESES = re.compile(r"\(([^()]*)\)")


class TaxonNames:
    """Each node of a tree by its scientific name, its id, and its other names."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self._scientific: dict[str, int] = {}
        self._other: dict[str, int] = {}
        for number, node in enumerate(tree.nodes):
            self._scientific[node.taxon.name.casefold()] = number
            if node.taxon.id is not None:
                self._scientific[str(node.taxon.id)] = number
            self._other |= {name.casefold(): number for name in node.names}

    def exact_node(self, name: str) -> int | None:
        """A scientific name or an id goes before any other."""
        key = name.casefold()
        return self._scientific.get(key, self._other.get(key))

    def scientific_node(self, name: str) -> int | None:
        """By the whole name, or else by its species or its genus, which its first words give."""
        words = name.casefold().split()
        keys = (" ".join(words[:count]) for count in (len(words), 2, 1))
        return next((self._scientific[key] for key in keys if key in self._scientific), None)

    def node(self, name: str) -> int | None:
        """A species that has no sequence stands for its genus. A mouse deer is no mouse."""
        bare = _IN_PARENTHESES.sub("", name).strip()
        formal = scientific_name(bare)
        aside = _IN_PARENTHESES.search(name)  # as in "Sheep (Ovis aries)"
        inner = aside[1] if aside and not aside[1].isdecimal() else ""
        readings = (
            self.exact_node(name),
            self._binomial(formal),
            self._binomial(inner),
            self.exact_node(bare),
            self.scientific_node(formal),
            self.scientific_node(inner),
        )
        return next((each for each in readings if each is not None), None)

    def _binomial(self, name: str) -> int | None:
        """The species that the first two words name, by any of its names."""
        genus_and_species = name.split()[:2]
        return self.exact_node(" ".join(genus_and_species)) if len(genus_and_species) == 2 else None

    def hint(self, name: str) -> str:
        return did_you_mean(name, [each for node in self.tree.nodes for each in node.names])

    def names_in(self, text: str) -> list[str]:
        """The names in one cell of a list. A name such as "rabbits and hares" stays whole."""
        text = " ".join(_DECORATION.sub("", text).replace("_", " ").split())
        if self.exact_node(text) is not None:
            return [text]
        listed = listed_names(_ALTERNATIVES.sub(",", text))
        worded = [each for each in listed if re.search(r"\w", each)]  # a ruled line is no name
        return [name for each in worded for name in self._run_together(each)]

    def _run_together(self, text: str) -> list[str]:
        """The names in a column that has lost its line ends, as in "Bos taurus Ovis aries"."""
        words = text.split()
        if self.exact_node(text) is not None:
            return [text]
        names = [words[:1]]
        for place in range(1, len(words)):
            if self._starts_a_name(words[place : place + 2]):
                names.append([])
            names[-1].append(words[place])
        return [" ".join(each) for each in names]

    def _starts_a_name(self, words: list[str]) -> bool:
        """A known species, a known group with its capital, or what is written as a species is."""
        first, *following = words
        if following and " ".join(words).casefold() in self._scientific:
            return True
        if not (first.isalpha() and first.istitle()):
            return False
        is_binomial = any(re.fullmatch("[a-z]{3,}", word) for word in following)
        return is_binomial or first.casefold() in self._scientific
