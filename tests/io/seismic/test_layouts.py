import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from deconapp.io.seismic.file import open_seismic
from deconapp.io.seismic.options import ReadOptions
from deconapp.model.errors import InputError, ParameterError, Question
from tests.io.seismic.segy_builder import WIDTHS, build, cards, everything, stanza, wiggles

pytestmark = pytest.mark.truth
either_order = pytest.mark.parametrize("endian", ["big", "little"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "line.sgy"


def assert_reads(path, data, warning=None, **options):
    source = open_seismic(path, ReadOptions(**options))
    np.testing.assert_array_equal(everything(source).data, data)
    warnings = [text for text in source.warnings if "byte-order mark" not in text]
    assert re.search(warning, " ".join(warnings)) if warning else not warnings, warnings
    return source


def answered(path, option):
    """The file, opened with the first answer that its question offers."""
    with pytest.raises(Question, match="--" + option.replace("_", "-")) as caught:
        open_seismic(path)
    assert caught.value.option == option
    return open_seismic(path, ReadOptions(**{option: caught.value.choices[0].value}))


@either_order
@pytest.mark.parametrize("code", WIDTHS)
def test_every_sample_format(path, code, endian):
    data = wiggles(code=code)
    source = open_seismic(build(path, data, code=code, endian=endian))
    np.testing.assert_array_equal(everything(source).data, data)
    assert source.endian == endian
    assert everything(source).data.dtype == (np.float32 if code in (1, 5) or WIDTHS[code] < 4 else np.float64)
    assert any("little-endian" in text for text in source.warnings) == (endian == "little")


@either_order
@pytest.mark.parametrize("stale", [0, 350, 120, 660, 4260])
def test_stale_binary_count_even_one_that_divides_the_file(path, stale, endian):
    data = wiggles()
    assert_reads(build(path, data, endian=endian, binary={3221: ("H", stale)}), data, f"count is {stale}")


def test_stale_count_is_seen_through_in_a_file_of_zeros(path):
    data = np.zeros((12, 300))
    assert_reads(build(path, data, binary={3221: ("H", 120)}), data, "count is 120")


def test_stale_trace_count_is_only_noted(path):
    source = assert_reads(build(path, wiggles(), trace={115: ("H", 1500)}), wiggles())
    assert "1500" in source.notes[0]


@either_order
@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize("stale", [0, 350, 660])
def test_count_wrong_in_both_headers_is_asked(path, stale, su, endian):
    build(path, wiggles(), su=su, endian=endian, binary={3221: ("H", stale)}, trace={115: ("H", stale)})
    np.testing.assert_array_equal(everything(answered(path, "samples")).data, wiggles())


@pytest.mark.parametrize("stale", [120, 350, 660])
def test_stale_count_with_none_in_the_trace_headers_is_asked(path, stale):
    build(path, wiggles(), binary={3221: ("H", stale)}, trace={115: ("I", 0)})
    assert answered(path, "samples").samples == 300


def test_busy_headers_with_no_count_still_chain(path):
    rng = np.random.default_rng(0)
    busy = {byte: ("i", rng.integers(2**31, size=12)) for byte in (*range(37, 89, 4), *range(181, 209, 4))}
    assert_reads(build(path, wiggles(), trace=busy | {115: ("I", 0)}), wiggles())


@pytest.mark.parametrize("count", [1, 3])
def test_counts_above_16_bits(path, count):
    data = wiggles(count, 70_000)
    assert_reads(build(path, data, revision=2), data)
    np.testing.assert_array_equal(everything(answered(build(path, data), "samples")).data, data)


def test_a_wrong_answer_is_not_obeyed(path):
    build(path, wiggles())
    for options in ({"samples": 120}, {"samples": 660}, {"endian": "little"}, {"sample_format": "int16"}):
        with pytest.raises(Question):
            open_seismic(path, ReadOptions(**options))


@either_order
@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize(
    "lengths", [[300, 280, 320, 300], [300] * 60 + [200], [200] * 60 + [300], [240, 300]]
)
def test_varying_lengths_are_padded(path, lengths, su, endian):
    data = wiggles(len(lengths), max(lengths))
    data[np.arange(max(lengths)) >= np.array(lengths)[:, None]] = 0
    build(path, [row[:n] for row, n in zip(data, lengths, strict=True)], su=su, endian=endian)
    assert_reads(path, data, "lengths vary")


def test_a_length_that_the_probe_missed_is_caught_on_reading(path):
    lengths = [20] * 3000
    lengths[1234:1236] = 10, 30
    build(path, [np.arange(n) - 5.0 for n in lengths])
    with pytest.raises(InputError, match="trace 1,235"):
        everything(open_seismic(path))


@either_order
@pytest.mark.parametrize(("code", "label"), [(1, 5), (5, 1), (2, 5), (2, 1), (5, 2), (1, 2)])
def test_mislabelled_samples_are_read_by_their_looks(path, code, label, endian):
    data = wiggles(code=code)
    source = assert_reads(
        build(path, data, code=code, endian=endian, binary={3225: ("h", label)}), data, "look like"
    )
    assert [doubt.option for doubt in source.doubts] == ["sample_format"]
    assert_reads(path, data, sample_format=str(code))


def test_one_trace_does_not_overrule_an_ibm_label(path):
    data = wiggles(1, 2000)
    source = open_seismic(build(path, data, binary={3225: ("h", 1)}))
    assert source.sample_format == "ibm"
    assert [choice.value for choice in source.doubts[0].choices] == ["ibm", "ieee"]
    assert_reads(path, data, sample_format="ieee")


def test_unnormalised_ibm(path):
    data = np.rint(wiggles() * 100)
    assert_reads(build(path, data, code=1, ibm_exponent=6), data)
    assert_reads(build(path, data, code=1, ibm_exponent=6, binary={3225: ("h", 5)}), data, "look like IBM")


@either_order
@pytest.mark.parametrize(("code", "label"), [(1, 0), (5, 0), (2, 0), (3, 0), (5, 99), (8, 6), (3, 5), (5, 3)])
def test_missing_or_impossible_format_is_asked(path, code, label, endian):
    data = wiggles(code=code)
    build(path, data, code=code, endian=endian, binary={3225: ("h", label)})
    np.testing.assert_array_equal(everything(answered(path, "sample_format")).data, data)


@either_order
@pytest.mark.parametrize("samples", [300, 257, 1028, 840, 165])
def test_su_by_any_name_and_in_either_order(path, samples, endian):
    data = wiggles(samples=samples)
    source = assert_reads(build(path, data, su=True, endian=endian), data)
    assert (source.container, source.endian, source.binary_header()) == ("su", endian, [])


def test_segy_named_as_su(tmp_path):
    assert assert_reads(build(tmp_path / "line.su", wiggles()), wiggles()).container == "segy"


@pytest.mark.parametrize("encoding", ["cp037", "ascii"])
@pytest.mark.parametrize(("stated", "warning"), [(2, None), (-1, None), (0, "extended"), (11, "extended")])
def test_extended_text_headers(path, stated, warning, encoding):
    between = stanza("((Notes)) Processed twice", encoding) + stanza("((SEG: EndText))", encoding)
    source = assert_reads(
        build(path, wiggles(), between=between, binary={3505: ("h", stated)}), wiggles(), warning
    )
    assert "Processed twice" in source.extended_text()


@pytest.mark.parametrize("junk", [9, 8224, -1, -300])
def test_junk_count_of_extended_headers_loses_no_traces(path, junk):
    data = wiggles(40)
    assert_reads(build(path, data, binary={3505: ("h", junk)}), data, None if junk == -1 else "extended")


@either_order
def test_revision_2_layouts(path, endian):
    data, two = wiggles(), {"revision": 2, "endian": endian}
    assert_reads(build(path, data, extra_headers=2, **two), data)
    minor = {3502: ("B", 1), 3507: ("H", 1), 3509: ("H", 3)}
    assert_reads(build(path, data, extra_headers=1, binary=minor, **two), data)
    assert_reads(build(path, data, between=bytes(496), binary={3521: ("Q", 4096)}, **two), data)
    for trailers in (2, -1, 0):
        assert_reads(
            build(path, data, tail=2 * stanza("((Trailer))"), binary={3529: ("i", trailers)}, **two), data
        )
    assert_reads(build(path, data, binary={3513: ("Q", 20)}, **two), data, "promises 20")


def test_junk_where_revision_2_has_fields(path):
    junk = {3269: ("I", 77), 3273: ("d", 3.5), 3507: ("I", 2), 3521: ("Q", 5040), 3529: ("i", 1)}
    assert assert_reads(build(path, wiggles(), binary=junk), wiggles()).dt_ms == 2
    assert_reads(build(path, wiggles(), binary=junk | {3501: ("H", 0x7377)}), wiggles(), "revision")


@pytest.mark.parametrize("su", [False, True])
def test_damaged_ends(path, su):
    data = wiggles()
    whole = build(path, data, su=su).read_bytes()
    for cut in (1, 500, 1300):
        path.write_bytes(whole[:-cut])
        assert_reads(path, data[:11], "inside trace 12")
    for padding in (bytes(100), bytes(1440), bytes(50_000), b" " * 3000):
        assert_reads(build(path, data, su=su, tail=padding), data, "padding")
    path.write_bytes(whole[:-6000] + whole[-5900:])
    source = open_seismic(path)
    assert source.count == 8
    assert "after trace 8" in source.warnings[0]


def test_blank_headers_among_the_traces_are_dead_traces(path):
    data = wiggles(40)
    stored = bytearray(build(path, data).read_bytes())
    for row in (0, 1, *range(5, 30)):
        stored[3600 + 1440 * row : 3600 + 1440 * (row + 1)] = bytes(1440)
        data[row] = 0
    path.write_bytes(stored)
    assert_reads(path, data)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"<!DOCTYPE html><p>Not found</p>", "web page"),
        (b"<html>" + b"<p>Sign in</p>" * 900, "web page"),
        (b"PK\x03\x04" + bytes(9000), "zip"),
        (b"time,amplitude\n" * 900, "text file"),
        (bytes(9000), "not SEG-Y or SU"),
        (np.random.default_rng(0).bytes(90_000), "not SEG-Y or SU"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused_with_the_cause(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        open_seismic(path)


def test_other_refusals(path):
    whole = build(path, wiggles()).read_bytes()
    for size, cause in ((3600, "headers only"), (4000, "inside its first trace")):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=cause):
            open_seismic(path)
    with pytest.raises(InputError, match="fixed point with gain"):
        open_seismic(build(path, wiggles(), binary={3225: ("h", 4)}))
    with pytest.raises(InputError, match="folder"):
        open_seismic(path.parent)
    with pytest.raises(InputError, match="does not exist"):
        open_seismic(path.with_name("absent.sgy"))


def test_limits(path):
    build(path, wiggles(), between=stanza("Yet more notes") * 10_001)
    with pytest.raises(InputError, match="10,000 extended"):
        open_seismic(path)
    build(path, [np.ones(1)], code=8, revision=2, binary={3269: ("I", 10_000_001)}, tail=b"\1" * 10_000_000)
    with pytest.raises(InputError, match="limit is 10,000,000"):
        open_seismic(path)
    with pytest.raises(InputError, match="16 times"):
        open_seismic(build(path, [np.ones(60_000), *np.ones((100, 1))]))


@pytest.mark.parametrize(
    "options",
    [
        {"dt_ms": 0},
        {"dt_ms": np.nan},
        {"start_ms": np.inf},
        {"samples": 0},
        {"endian": "x"},
        {"sample_format": "4"},
    ],
)
def test_bad_options_name_their_flag(options):
    with pytest.raises(ParameterError, match="--" + next(iter(options)).replace("_", "-")):
        ReadOptions(**options)


@st.composite
def layouts(draw):
    """The arguments of `build` for a file whose faults, in any combination, the evidence settles."""
    su = draw(st.integers(0, 4)) == 0
    code = 5 if su else draw(st.sampled_from(list(WIDTHS)))
    count, samples = draw(st.integers(3, 40)), draw(st.integers(1, 400))
    data = wiggles(count, samples, code, draw(st.integers(0, 999)))
    data[:, : draw(st.sampled_from([0, 0, samples // 2]))] = 0
    layout = {"code": code, "su": su, "endian": draw(st.sampled_from(["big", "little"])), "binary": {}}
    layout["interval"] = draw(st.sampled_from([250, 2000, 4000, 50_000]))
    layout["trace"] = {109: ("h", draw(st.integers(-500, 500))), 233: ("Q", draw(st.integers(0, 2**64 - 1)))}
    layout["tail"] = bytes(draw(st.sampled_from([0, 0, 7, 4096])))
    if not su:
        encoding = draw(st.sampled_from(["cp037", "ascii"]))
        layout["revision"] = revision = draw(st.integers(0, 2))
        layout["text"] = draw(st.sampled_from([cards("A LINE", encoding=encoding), bytes(3200)]))
        layout["extra_headers"] = draw(st.integers(0, 2)) if revision == 2 else 0
        if texts := draw(st.integers(0, 2)):
            layout["between"] = stanza("((Some notes))", encoding) * (texts - 1) + stanza(
                "((SEG: EndText))", encoding
            )
            layout["binary"][3505] = ("h", draw(st.sampled_from([texts, -1])))
        stale = ("H", draw(st.sampled_from([0, samples + 60, 2 * samples + 60, 1501])))
        fault = draw(
            st.sampled_from(["", "binary count", "trace count", "binary interval", "trace interval"])
        )
        layout["binary"] |= {"binary count": {3221: stale}, "binary interval": {3217: ("H", 0)}}.get(
            fault, {}
        )
        layout["trace"] |= {"trace count": {115: stale}, "trace interval": {117: ("H", 0)}}.get(fault, {})
    cut = 0 if layout["tail"] else draw(st.sampled_from([0, 1, samples * WIDTHS[code] + 100]))
    return data, layout, cut


@settings(max_examples=150)
@given(layouts())
def test_random_layouts_read_back(tmp_path_factory, case):
    data, layout, cut = case
    path = build(tmp_path_factory.getbasetemp() / "random.dat", data, **layout)
    if cut:
        path.write_bytes(path.read_bytes()[:-cut])
    source = open_seismic(path)
    np.testing.assert_array_equal(everything(source).data, data[:-1] if cut else data)
    assert (source.dt_ms, source.start_ms) == (layout["interval"] / 1000, layout["trace"][109][1])
    assert source.warnings or not (cut or layout["tail"])
    assert not source.doubts
