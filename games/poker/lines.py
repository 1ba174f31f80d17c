"""Finding the lines of betting that someone asks about, in words or in letters.

>>> from .betting.limit import LEDUC
>>> betting = BettingTree(LEDUC)
>>> [node.name for node in matching_lines(betting, "bet call / check")]
['rc/c']
>>> [node.name for node in matching_lines(betting, "rc/?")]
['rc/c', 'rc/r']
"""

import fnmatch
import re

from ...common.errors import QrarenaError
from ...common.wording import and_list
from .betting.tree import CALL, ActionType, BettingTree, Node
from .words import action_word, betting_words

_WORD = re.compile("fold|check|call|limp|bet|raise|pot|all.?in")
_ANY_MORE = "*"


def _means(betting: BettingTree, word: str, node: Node, child: Node) -> bool:
    """Tell whether a word stands for the action between two nodes. In no-limit, `bet` and `raise`
    stand for every size."""
    if word in ("bet", "raise"):
        return child.type == ActionType.RAISE
    if word in ("call", "limp"):
        return child.action == CALL
    return word == action_word(betting, node, child.action)


def _refusal(betting: BettingTree, word: str, node: Node) -> QrarenaError:
    line = betting_words(betting, node)
    legal = and_list([action_word(betting, node, action) for action in node.after], most=12)
    if not legal:
        return QrarenaError(f"the betting goes on after {line!r}, which ends the hand")
    when = f"after {line!r}" if line else "first"
    return QrarenaError(f"{word!r:.30} cannot come {when}; the actions there are {legal}")


def _follow(betting: BettingTree, nodes: list[Node], word: str) -> list[Node]:
    if word == "/":
        after = [node for node in nodes if node.starts_round and node.round]
        if not after:
            line = betting_words(betting, nodes[0])
            raise QrarenaError(f"a slash starts a round, but no round starts after {line!r}")
        return after
    pairs = ((node, child) for node in nodes for child in betting.children(node))
    if not (after := [child for node, child in pairs if _means(betting, word, node, child)]):
        raise _refusal(betting, word, nodes[0])
    return after


def matching_lines(betting: BettingTree, text: str | None) -> list[Node]:
    """List the nodes that some betting stands for. It is `start`, or words such as
    `raise call / check`, or a pattern of letters such as `rc/?`. A last `*` allows any more.
    None stands for every line."""
    if text is None:
        return betting.nodes
    text = text.strip().lower()
    if text == "start":
        return [betting.root]
    if not _WORD.search(text):
        return [node for node in betting.nodes if fnmatch.fnmatchcase(node.name, text)]
    text = re.sub("all.?in", "all-in", re.sub(r"(half|%) ?pot", r"\1-pot", text))
    nodes = [betting.root]
    for word in re.findall(r"/|[^\s,/]+", text.removesuffix(_ANY_MORE)):
        nodes = _follow(betting, nodes, word)
    if text.endswith(_ANY_MORE):
        for node in nodes:  # which grows meanwhile
            nodes.extend(betting.children(node))
    return nodes
