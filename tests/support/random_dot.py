"""Random DOT text that uses the whole grammar."""

import random

NAMES = ["a", "b", "c", "d_1", "é", "7", "-1.5", ".5", '"a"', '"node"', '"x y"', '"q\\"r"', '"s\\\\"', '"c" + "d"']
NAMES += ['"e\\\nf"', "<b>", "<<i>h</i>>", '<c> + "d"']
KEYS = ["weight", "weight", "size", '"weight"', "Weight", "color"]
VALUES = ["1", "2", "3.5", '"4"', '""', "<5>", '"6" + "0"']
GAPS = [" ", " ", " ", "\n", "\t", " /* -> } */ ", ' // "\n', "\n# line\n"]
SIGNS = [*"{}[];,:=+-", "->", "--", "subgraph", "node", "a", "1e3"]


def _keyword(rng, word):
    return rng.choice([word, word, word.upper(), word.title()])


def _lists(rng, keys):
    tokens = []
    for _ in range(rng.choice([1, 1, 2])):
        tokens.append("[")
        for _ in range(rng.randint(0, 3)):
            tokens += [rng.choice(keys), "=", rng.choice(VALUES), *rng.choice([[], [","], [";"]])]
        tokens.append("]")
    return tokens


def _operand(rng, depth, edge_keys):
    if depth < 3 and rng.random() < 0.3:
        header = rng.choice([[], ["subgraph"], [_keyword(rng, "subgraph"), rng.choice(["s", "t", '"s"'])]])
        return [*header, *_body(rng, depth + 1, edge_keys)]
    tokens = []
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        tokens += [",", rng.choice(NAMES), *rng.choice([[], [], [":", "p"], [":", '"p"', ":", "ne"]])]
    return tokens[1:]


def _statement(rng, depth, edge_keys):
    kind = rng.random()
    if kind < 0.3:
        return [_keyword(rng, rng.choice(["node", "edge", "edge", "graph"])), *_lists(rng, KEYS)]
    if kind < 0.35:
        return [rng.choice(KEYS), "=", rng.choice(VALUES)]
    tokens = _operand(rng, depth, edge_keys)
    arrows = rng.choice([0, 1, 1, 2])
    for _ in range(arrows):
        tokens += ["->", *_operand(rng, depth, edge_keys)]
    return tokens + (_lists(rng, edge_keys if arrows else KEYS) if rng.random() < 0.5 else [])


def _body(rng, depth, edge_keys):
    tokens = ["{"]
    for _ in range(rng.randint(0, 8 // (depth + 1))):
        tokens += _statement(rng, depth, edge_keys) + rng.choice([[], [";"]])
    return [*tokens, "}"]


def random_dot(seed, faults=0):
    """Return a random DOT text.

    With `faults`, so many tokens are dropped or put in, which may or may not break the syntax.
    """
    rng = random.Random(seed)
    strict = rng.choice([[], [_keyword(rng, "strict")]])
    # With a key, Graphviz lets a subgraph of a strict graph repeat an edge, against its own manual.
    edge_keys = KEYS if strict else [*KEYS, "key", "key"]
    header = [*strict, _keyword(rng, "digraph"), *rng.choice([[], ["G"], ['"my graph"']])]
    body = _body(rng, 0, edge_keys)
    for _ in range(faults):
        place = rng.randrange(len(body) + 1)
        body[place : place + rng.randint(0, 1)] = rng.choice([[], [rng.choice(SIGNS)]])
    return "".join(token + rng.choice(GAPS) for token in header + body)
