from hypothesis import given
from hypothesis import strategies as st

from toolchain.apps.views import Part, origins_of, parts_for


def lines_of(parts):
    return [line for part in parts for line in part.lines(0, part.length).tolist()]


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=30))
def test_parts_show_the_lines_that_they_were_made_for(lines):
    assert lines_of(parts_for("x", lines)) == lines


def test_the_planes_of_an_image_take_one_part():
    lines = [plane * 224 + line for line in range(224) for plane in range(3)]
    assert parts_for("x", lines) == [Part("x", first=0, count=3, step=224, repeats=224, repeat_step=1)]


@given(st.lists(st.integers(-12, 3), min_size=1, max_size=20), st.data())
def test_origins_cover_each_frames_lines(lines, data):
    first = data.draw(st.integers(0, len(lines) - 1))
    end = data.draw(st.integers(first + 1, len(lines)))
    parts = parts_for(7, lines)
    by_frame = {}
    for line in lines[first:end]:
        by_frame.setdefault(-(line // 4), []).append(line % 4)
    expected = {(7, back, range(min(own), max(own) + 1), len(own)) for back, own in by_frame.items()}
    assert set(origins_of(parts, [4] * len(parts), first, end)) == expected
