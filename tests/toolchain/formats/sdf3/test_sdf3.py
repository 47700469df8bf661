import pytest

from toolchain import InputError, ToolchainWarning, load_app, load_platform, map_app


def sdf3(folder, channels, properties="", kind="sdf"):
    """Channels are (name, source, produced, target, consumed, tokens)."""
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
            "inconsistent rates.*'bc', 'ab', 'ac'",
        ),
        ([("one", "a", 1, "b", 1, 0), ("two", "a", 2, "b", 1, 0)], "inconsistent rates.*'one', 'two'"),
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
