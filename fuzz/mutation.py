"""Changes an input a token at a time. Most changes to single bytes only ever reach the syntax errors."""

import random
import re
from collections import defaultdict
from collections.abc import Iterable

# A whole pair of brackets after a name, a number or range, a name with its indices, or any other byte.
_TOKEN = re.compile(rb"(?P<call>\w+\([^()]*\))|(?P<number>-?\d+(?:\.\.-?\d+)?)|(?P<name>\w+(?:\[[\d.]*\])*)|.", re.S)
_ATOM = re.compile(rb"(?P<number>-?\d+)|(?P<name>\w+(?:\[[\d.]*\])*)")


class Tokens:
    """The tokens of some texts, by kind."""

    def __init__(self, texts: Iterable[bytes]) -> None:
        found = defaultdict(set)
        for text in texts:
            for token in (*_TOKEN.finditer(text), *_ATOM.finditer(text)):
                found[token.lastgroup].add(token[0])
        self.kinds = {kind: sorted(tokens) for kind, tokens in found.items()}

    def mutate(self, data: bytes, seed: int) -> bytes:
        """Replaces one token, most often by another of its kind."""
        chance = random.Random(seed)
        tokens = [token for token in chance.choice([_TOKEN, _ATOM]).finditer(data) if token.lastgroup]
        if not tokens:
            return data
        old = chance.choice(tokens)
        kind = old.lastgroup if old.lastgroup in self.kinds and chance.random() < 0.7 else chance.choice([*self.kinds])
        return data[: old.start()] + chance.choice(self.kinds[kind]) + data[old.end() :]
