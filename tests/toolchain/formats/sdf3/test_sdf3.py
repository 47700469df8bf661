import heapq
import math
import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from toolchain import InputError, ToolchainWarning, load_app, load_platform, map_app


def sdf3(folder, channels, properties="", kind="sdf"):
    """Write an SDF3 file. Channels are (name, source, produced, target, consumed, tokens)."""
    ports = {}
    for name, source, produced, target, consumed, _ in channels:
        ports[source] = ports.get(source, "") + f'<port name="o{name}" type="out" rate="{produced}"/>'
        ports[target] = ports.get(target, "") + f'<port name="i{name}" type="in" rate="{consumed}"/>'
    lines = [f'<actor name="{name}">{own}</actor>' for name, own in ports.items()]
    lines += [
        f'<channel name="{n}" srcActor="{s}" srcPort="o{n}" dstActor="{t}" dstPort="i{n}" initialTokens="{k}"/>'
        for n, s, _, t, _, k in channels
    ]
    body = "\n".join(lines)
    (folder / "g.xml").write_text(
        f'<sdf3><applicationGraph><{kind} name="g">\n{body}\n</{kind}><sdfProperties>{properties}</sdfProperties></applicationGraph></sdf3>'
    )
    return folder / "g.xml"


def nodes(path):
    return {node.name: node for node in load_app(path)._file.app.nodes}


def test_the_classic_sample_rate_converter(tmp_path):
    rates = [("a", 1, "b", 1), ("b", 2, "c", 3), ("c", 2, "d", 7), ("d", 8, "e", 7), ("e", 5, "f", 1)]
    with pytest.warns(ToolchainWarning, match="4 B tokens on 5 channels; 1000 cycles a phase for 6 actors") as caught:
        found = nodes(sdf3(tmp_path, [(rate[0], *rate, 0) for rate in rates]))
    assert [node.firings for node in found.values()] == [147, 147, 98, 28, 32, 160] and len(caught) == 1


def test_times_sizes_phases_and_self_loops(tmp_path):
    properties = (
        '<actorProperties actor="a"><processor type="dsp"><executionTime time="1,2,3"/></processor>'
        '<processor type="arm" default="true"><executionTime time="3*10"/><memory><stateSize max="800"/></memory></processor></actorProperties>'
        '<channelProperties channel="ab"><tokenSize sz="512"/></channelProperties><channelProperties channel="aa"><tokenSize sz="80"/></channelProperties>'
    )
    path = sdf3(tmp_path, [("ab", "a", "2,0,2", "b", 6, 0), ("aa", "a", 1, "a", 1, 1)], properties, "csdf")
    a, b = nodes(path).values()
    assert (a.firings, b.firings, a.state_bytes, a.stripeable, b.stripeable) == (3, 2, 110, False, True)
    assert a.kernel.cycles_per_firing == {"dsp": 6, "arm": 30, "default": 30}
    assert load_app(path)._file.app.streams[0].frame_bytes == 12 * 64


def test_a_feedback_loop_stays_whole(tmp_path, cli):
    path = sdf3(
        tmp_path,
        [("in", "s", 1, "a", 1, 0), ("ab", "a", 2, "b", 3, 0), ("back", "b", 3, "a", 2, 4), ("out", "b", 1, "t", 1, 0)],
    )
    with pytest.warns(ToolchainWarning) as caught:
        summary = map_app(load_app(path), load_platform("gml")).summary()
    assert "the feedback loop of a, b stays whole" in str(caught[0].message)
    assert any({"a", "b"} <= set(block["nodes"]) and block["stripes"] == 1 for block in summary["blocks"])
    cli("convert", path, "-o", "g.yaml")
    assert map_app(load_app(tmp_path / "g.yaml"), load_platform("gml")).summary() == summary


@pytest.mark.parametrize(
    ("channels", "message"),
    [
        ([("ab", "a", 2, "b", 3, 0), ("back", "b", 3, "a", 2, 3)], "too few initial tokens.*'back', 'ab'"),
        ([("aa", "a", 1, "a", 1, 0)], "too few initial tokens.*'aa'"),
        (
            [("ab", "a", 1, "b", 1, 0), ("bc", "b", 2, "c", 1, 0), ("ac", "a", 1, "c", 1, 0)],
            "inconsistent rates.*'ac', 'ab', 'bc'",
        ),
        ([("one", "a", 1, "b", 1, 0), ("two", "a", 2, "b", 1, 0)], "inconsistent rates.*'two', 'one'"),
        ([("aa", "a", 2, "a", 1, 1)], "inconsistent rates.*'aa'"),
        ([("ab", "a", 0, "b", 1, 0)], "'ab' has a rate of 0"),
        ([("ab", "a", "1.5", "b", 1, 0)], "whole numbers"),
    ],
)
def test_a_graph_that_cannot_run_names_its_channels(tmp_path, channels, message):
    with pytest.raises(InputError, match=rf"g\.xml:\d+: .*{message}"):
        load_app(sdf3(tmp_path, channels))


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY a "aa"><!ENTITY b "&a;&a;">]', '[<!ENTITY b SYSTEM "secret.txt">]', 'SYSTEM "secret.txt"']
)
def test_entities_are_refused(tmp_path, doctype):
    (tmp_path / "g.xml").write_text(f"<!DOCTYPE sdf3 {doctype}><sdf3>&b;</sdf3>")
    with pytest.raises(InputError, match="entities and external references"):
        load_app(tmp_path / "g.xml")


def test_times_must_match_the_phases(tmp_path):
    times = '<actorProperties actor="a"><processor type="p"><executionTime time="1,3"/></processor></actorProperties>'
    with pytest.raises(InputError, match="actor 'a' has 4 phases, but 2 times"):
        load_app(sdf3(tmp_path, [("ab", "a", "1,1,1,1", "b", 4, 0)], times, "csdf"))


def test_kiters_token_size_is_read_and_its_start_up_phases_are_explained(tmp_path):
    path = sdf3(tmp_path, [("ab", "a", 1, "b", 1, 0)])
    path.write_text(path.read_text().replace("<channel ", '<channel size="16" '))
    with pytest.warns(ToolchainWarning) as caught:
        assert load_app(path)._file.app.streams[0].frame_bytes == 16
    assert not any("tokens" in str(warning.message) for warning in caught)
    with pytest.raises(InputError, match="start-up phases"):
        load_app(sdf3(tmp_path, [("ab", "a", "3;1,1", "b", 2, 0)]))


def test_what_is_not_read_is_named(tmp_path):
    sizes = '<channelProperties channel="ab"><bufferSize sz="2"/></channelProperties>'
    path = sdf3(tmp_path, [("ab", "a", 1, "b", 1, 0)], sizes)
    path.write_text(path.read_text().replace("initialTokens", "initialtokens"))
    with pytest.warns(ToolchainWarning, match="not used: <bufferSize>, initialtokens of <channel>"):
        load_app(path)


def self_timed_period(channels, times, firings, iterations=240):
    """Return the period if every actor fires as soon as it has the tokens, on as many cores as it likes."""
    tokens = {name: initial for name, _, _, _, _, initial in channels}
    started = Counter()
    ends = {actor: [] for actor in times}
    running = []
    now = 0
    while True:
        for actor in times:
            needs = [(name, consumed) for name, _, _, target, consumed, _ in channels if target == actor]
            while started[actor] < iterations * firings[actor] and all(tokens[name] >= count for name, count in needs):
                tokens.update({name: tokens[name] - count for name, count in needs})
                started[actor] += 1
                heapq.heappush(running, (now + times[actor], actor))
        if not running:
            break
        now, actor = heapq.heappop(running)
        ends[actor].append(now)
        for name, source, produced, _, _, _ in channels:
            tokens[name] += produced if source == actor else 0
    half = iterations // 2  # a multiple of any short pattern
    return max((own[-1] - own[half * firings[actor] - 1]) / half for actor, own in ends.items())


def time_properties(times):
    return "".join(
        f'<actorProperties actor="{actor}"><processor type="p"><executionTime time="{time}"/></processor></actorProperties>'
        for actor, time in times.items()
    )


@given(st.integers(0, 10**6))
def test_no_period_is_below_that_of_a_self_timed_execution(tmp_path_factory, seed):
    rng = random.Random(seed)
    firings = {actor: rng.choice([1, 1, 2, 3]) for actor in "abcde"[: rng.randint(2, 5)]}
    actors = list(firings)
    times = {actor: rng.randint(10**4, 10**5) for actor in actors}
    pairs = [(rng.choice(actors[:place]), actors[place]) for place in range(1, len(actors))]
    pairs += [(rng.choice(actors), rng.choice(actors)) for _ in range(rng.randint(1, 3))]
    channels = []
    for number, (source, target) in enumerate(pairs):
        a_frame = math.lcm(firings[source], firings[target])
        tokens = rng.randint(a_frame // firings[target], 3 * a_frame) if source >= target else rng.choice([0, 0, 1])
        channels.append((f"c{number}", source, a_frame // firings[source], target, a_frame // firings[target], tokens))
    try:
        app = load_app(sdf3(tmp_path_factory.mktemp("sdf"), channels, time_properties(times)))
    except InputError as error:
        assert "too few initial tokens" in error.cause
        return
    summary = map_app(app, load_platform("gml"), frames=rng.randint(1, 8), preset="fast").summary()
    least = {node.name: node.firings for node in app._file.app.nodes}
    assert summary["period_cycles"] >= self_timed_period(channels, times, least)
    assert summary["lower_bound_cycles"] <= summary["makespan_cycles"]


def test_a_loop_with_an_iteration_of_tokens_is_a_delay_and_bounds_the_period(tmp_path):
    channels = [("ab", "a", 4, "b", 1, 0), ("bc", "b", 1, "c", 4, 0), ("ca", "c", 1, "a", 1, 2)]
    constraint = (
        "<graphProperties><timeConstraints><throughput>0.00001</throughput></timeConstraints></graphProperties>"
    )
    path = sdf3(tmp_path, channels, time_properties({"a": 100_000, "b": 20_000, "c": 180_000}) + constraint)
    app = load_app(path)
    model = app._file.app
    assert [(view.name, model.frames_back(number)) for number, view in enumerate(model.streams) if view.parts] == [
        ("ca'", 2)
    ]
    with pytest.warns(ToolchainWarning, match="a frame is required every 100,000 cycles"):
        mapping = map_app(app, load_platform("gml"), frames=8)
    summary = mapping.summary()
    assert summary["lower_bounds"]["cycle_ratio"] / 8 == pytest.approx(300_000 / 2, rel=0.002)
    assert 150_000 < summary["period_cycles"] < 190_000
    assert (summary["max_period_cycles"], summary["period_met"]) == (100_000, False) and "NOT met" in str(mapping)
